/* Random client addresses of one family, each of which a router takes for the leaf asked for. */
#pragma once

#include "common/random.h"
#include "routing/client_table.h"

struct client_pool {
	const struct site *site;
	enum ip_family family;
	struct client_table table;
	struct address *samples; /* by node_id: one client, or IP_NONE if the node has none */
	node_id *leaves; /* the nodes that have one, in the order of their names */
	size_t leaf_count;
};

void client_pool_init(struct client_pool *pool, const struct site *site, enum ip_family family);
void client_pool_free(struct client_pool *pool);

static inline bool client_pool_has(const struct client_pool *pool, node_id leaf)
{
	return pool->samples[leaf].family != IP_NONE;
}

/* NODE_NONE stands for any leaf. */
struct address client_pool_draw(const struct client_pool *pool, node_id leaf,
				struct random *random);
