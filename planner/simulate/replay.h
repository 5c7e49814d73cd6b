/* Replays a scenario under one policy: the earlier part warms the caches, the later is scored. */
#pragma once

#include "planner/simulate/policy.h"

struct score_node {
	uint64_t storage; /* in the budget's unit */
	uint64_t requests; /* that reached it, whether or not it had the object */
	uint64_t hits;
};

/* Loads are the caches' requests a second over the later part. */
struct score {
	const struct policy *policy;
	uint64_t budget, storage;
	double distance; /* mean, from the leaf past every server visited */
	double hops; /* mean number of servers visited, the origin among them */
	double hit_ratio, byte_hit_ratio; /* the second is NAN if no size is known */
	uint64_t origin_requests;
	double origin_bytes;
	node_id busiest;
	double max_load, mean_load, load_deviation;
	size_t overloaded; /* caches over their max_load */
	struct score_node *nodes; /* by node_id, with the origin */
};

/* `budget` is in the unit of the scenario's. */
int replay(struct scenario *scenario, const struct policy *policy, uint64_t budget,
	   struct score *score, struct error *err);
void score_free(struct score *score);

/* A node's limit at the later part's rate; INFINITY if it has none. */
double replay_max_load(const struct scenario *scenario, node_id node);
