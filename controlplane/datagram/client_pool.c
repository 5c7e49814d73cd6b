#include "controlplane/datagram/client_pool.h"

#include <stdlib.h>

/* A draw fails where a longer prefix gives the address to another leaf. */
#define TRIES_FIRST 4096
#define TRIES_LATER 16

static struct address address_within(const struct prefix *prefix, struct random *random)
{
	struct address address = prefix->address;

	for (size_t at = prefix->length / 8; at < address_size(&address); at++) {
		uint8_t free_bits = at == prefix->length / 8U ? 0xff >> prefix->length % 8 : 0xff;

		address.bytes[at] |= random_next(random) & free_bits;
	}
	return address;
}

/* A prefix as wide as 0.0.0.0/0 also covers addresses that no packet may come from. */
static bool can_be_source(const struct address *address)
{
	uint8_t first = address->bytes[0];

	if (address->family == IP_V4)
		return first != 0 && first != 127 && first < 224;
	return first != 0xff;
}

static bool leaf_draw(const struct client_pool *pool, node_id leaf, unsigned int tries,
		      struct random *random, struct address *client)
{
	const struct site_prefix_list *prefixes = &pool->site->nodes[leaf].clients;

	for (; tries && prefixes->count; tries--) {
		const struct prefix *prefix =
			&prefixes->items[random_below(random, prefixes->count)].prefix;

		if (prefix->address.family != pool->family)
			continue;

		struct address address = address_within(prefix, random);

		if (can_be_source(&address) &&
		    client_table_find(&pool->table, pool->family, address.bytes) == leaf) {
			*client = address;
			return true;
		}
	}
	return false;
}

void client_pool_init(struct client_pool *pool, const struct site *site, enum ip_family family)
{
	struct random random = { 0 };

	*pool = (struct client_pool){ .site = site, .family = family };
	pool->samples = mem_alloc(site->node_count, sizeof(*pool->samples));
	pool->leaves = mem_alloc(site->node_count, sizeof(*pool->leaves));
	client_table_init(&pool->table, site);
	for (size_t i = 0; i < site->node_count; i++) {
		node_id node = site->by_name[i];

		if (leaf_draw(pool, node, TRIES_FIRST, &random, &pool->samples[node]))
			pool->leaves[pool->leaf_count++] = node;
	}
}

void client_pool_free(struct client_pool *pool)
{
	client_table_free(&pool->table);
	free(pool->samples);
	free(pool->leaves);
}

struct address client_pool_draw(const struct client_pool *pool, node_id leaf, struct random *random)
{
	if (leaf == NODE_NONE)
		leaf = pool->leaves[random_below(random, pool->leaf_count)];

	struct address client = pool->samples[leaf];

	leaf_draw(pool, leaf, TRIES_LATER, random, &client);
	return client;
}
