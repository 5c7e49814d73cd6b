/* All nodes that the router has heard of, and the set of them that workers must avoid. */
#pragma once

#include <jansson.h>

#include "dataplane/control/nodes/node.h"
#include "dataplane/router.h"

struct nodes {
	struct node *first; /* of all that were ever named */
	struct node *by_id[2][LIMIT_NODES + 1]; /* for each bank, by the site that last had it */
	struct node_set down; /* failed or drained, as workers are told */
	size_t cache_count;
	struct event *measuring;
	double measured_at;
};

void nodes_start(struct router *router);
void nodes_stop(struct router *router);

/* NULL if the router has never heard of it. */
struct node *nodes_find(const struct router *router, const char *name);
/* Makes the node if it is new. */
struct node *nodes_named(struct router *router, const char *name);
/* Anything but a cache of the present site is an error. */
struct node *nodes_require_cache(struct router *router, const char *name, struct error *err);

static inline struct node *nodes_at(const struct router *router, node_id id)
{
	return router->nodes->by_id[router->site->bank][id];
}

/* The sample may date from before the last reload. */
static inline const struct node *nodes_sampled(const struct nodes *nodes,
					       const struct sample *sample, node_id id)
{
	return nodes->by_id[sample->bank][id];
}

/* Around the publishing of a new router->site. */
void nodes_join_site(struct router *router);
void nodes_leave_site(struct router *router, const struct site_tables *old);

/* Works out `down`, and readies the exclusions to match, for the next router_publish(). */
void nodes_sort(struct router *router);
/* Makes workers follow a change in a node's state. */
void nodes_publish(struct router *router);

uint64_t nodes_requests(const struct router *router, const struct counters *total, node_id id);
json_t *nodes_describe(const struct router *router, node_id id);
json_t *nodes_describe_caches(const struct router *router);
