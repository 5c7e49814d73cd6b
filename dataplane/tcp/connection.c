#include "dataplane/tcp/connection.h"

#include "common/memory.h"

static size_t table_size(const struct connection_table *table)
{
	return (table->capacity + 1UL) * (sizeof(*table->entries) + sizeof(*table->deadlines)) +
	       (table->chain_mask + 1UL) * sizeof(*table->chains);
}

int connection_table_init(struct connection_table *table, size_t capacity, uint64_t seed)
{
	*table = (struct connection_table){
		.capacity = (uint32_t)capacity,
		.chain_mask = (uint32_t)(rte_align64pow2(2 * capacity) - 1),
		.seed = seed,
	};
	table->entries = pages_alloc(table_size(table));
	if (!table->entries)
		return -1;
	/* Touched now, so that no packet waits for a page fault. */
	memset(table->entries, 0, table_size(table));
	table->deadlines = (void *)(table->entries + capacity + 1);
	table->chains = table->deadlines + capacity + 1;
	return 0;
}

void connection_table_free(struct connection_table *table)
{
	pages_free(table->entries, table_size(table));
}

struct connection *connection_add(struct connection_table *table, const struct flow *flow,
				  uint32_t hash)
{
	uint32_t *chain = connection_chain(table, hash);
	uint32_t at = table->first_free;

	if (at)
		table->first_free = table->entries[at].next;
	else if (table->reached < table->capacity)
		at = ++table->reached;
	else
		return NULL;
	table->entries[at] = (struct connection){ .flow = *flow, .next = *chain };
	*chain = at;
	return &table->entries[at];
}

void connection_remove(struct connection_table *table, struct connection *connection)
{
	uint32_t *link = connection_chain(table, connection_hash(table, &connection->flow));
	uint32_t at = (uint32_t)(connection - table->entries);

	while (*link != at)
		link = &table->entries[*link].next;
	*link = connection->next;
	connection->flow.family = IP_NONE;
	connection->next = table->first_free;
	table->first_free = at;
}
