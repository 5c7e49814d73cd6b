/*
 * From a client's address to its leaf, by longest prefix. A trie that takes 16 bits at its root and
 * 8 in each level below: an IPv4 /24 costs two reads, and an IPv6 /48 five.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "config/site/site.h"

#define CLIENT_TABLE_ROOT 65536
/* An entry is a leaf, or with this bit the index of a level of 256 entries. */
#define CLIENT_TABLE_LEVEL (1U << 31)

struct client_table {
	uint32_t *entries; /* the IPv4 root, the IPv6 root, then the levels */
	size_t count, capacity;
};

void client_table_init(struct client_table *table, const struct site *site);
void client_table_free(struct client_table *table);

/* NODE_ORIGIN for a client in no prefix. */
static inline node_id client_table_find(const struct client_table *table, enum ip_family family,
					const uint8_t *address)
{
	size_t root = family == IP_V6 ? CLIENT_TABLE_ROOT : 0;
	uint32_t entry = table->entries[root + (address[0] << 8 | address[1])];

	for (address += 2; entry & CLIENT_TABLE_LEVEL; address++)
		entry = table->entries[entry - CLIENT_TABLE_LEVEL + *address];
	return (node_id)entry;
}
