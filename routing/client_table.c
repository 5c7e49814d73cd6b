#include "routing/client_table.h"

#include <stdlib.h>

static size_t add_entries(struct client_table *table, size_t count, uint32_t value)
{
	size_t first = table->count;

	table->count += count;
	table->entries = mem_grow(table->entries, &table->capacity, table->count, sizeof(uint32_t));
	for (size_t at = first; at < table->count; at++)
		table->entries[at] = value;
	return first;
}

/* Shorter prefixes come first, so the entries that this one covers have no level below yet. */
static void add_prefix(struct client_table *table, const struct prefix *prefix, node_id leaf)
{
	const uint8_t *bytes = prefix->address.bytes;
	size_t root = prefix->address.family == IP_V6 ? CLIENT_TABLE_ROOT : 0;
	size_t at = root + (bytes[0] << 8 | bytes[1]);
	unsigned int bits;

	for (bits = 16; bits < prefix->length; bits += 8) {
		if (!(table->entries[at] & CLIENT_TABLE_LEVEL)) {
			size_t level = add_entries(table, 256, table->entries[at]);

			table->entries[at] = CLIENT_TABLE_LEVEL + (uint32_t)level;
		}
		at = table->entries[at] - CLIENT_TABLE_LEVEL + bytes[bits / 8];
	}
	for (size_t i = 0; i < 1UL << (bits - prefix->length); i++)
		table->entries[at + i] = leaf;
}

void client_table_init(struct client_table *table, const struct site *site)
{
	*table = (struct client_table){ 0 };
	add_entries(table, 2UL * CLIENT_TABLE_ROOT, NODE_ORIGIN);
	for (size_t i = 0; i < site->clients.count; i++) {
		const struct site_prefix *client = &site->clients.items[i];

		/* A node may repeat a prefix, and a short one is slow to write. */
		if (!i || prefix_compare(&client[-1].prefix, &client->prefix) != 0)
			add_prefix(table, &client->prefix, client->leaf);
	}
}

void client_table_free(struct client_table *table)
{
	free(table->entries);
}
