/* Sharing a budget of storage out among the caches. Arrays are by node_id. */
#pragma once

#include "planner/simulate/topology.h"

/*
 * Adds `budget` to `storage` in proportion to `weights`, to the last unit. What a node's capacity
 * refuses goes to the others; only when all with a weight are full is some left, and returned.
 */
uint64_t sizing_share(const struct topology *topology, uint64_t budget, const double *weights,
		      uint64_t *storage);

enum sizing_rule {
	SIZING_EQUAL,
	SIZING_BIG_TOP, /* 1 for a cache with none below it, and 1 more for each level up */
	SIZING_WEIGHT, /* the site's `weight`, which hashing follows too */
};

void sizing_by_rule(const struct topology *topology, uint64_t budget, enum sizing_rule rule,
		    uint64_t *storage);
