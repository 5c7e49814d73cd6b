/*
 * Demand: the rate at which each leaf asks for each object. Only the pairs that were seen are
 * stored; what smoothing gives to all the others is the product of two vectors.
 * It never changes once made, and its order depends on its contents alone.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/memory.h"
#include "common/text.h"
#include "config/node.h"

struct leaf_rate {
	node_id leaf; /* as the site numbers it */
	double rate; /* requests a second, above zero */
};

struct demand_object {
	struct span key;
	uint64_t size; /* bytes; unless has_size, only the least that it can be */
	bool has_size;
};

struct demand {
	struct demand_object *objects; /* ascending by key */
	size_t object_count;
	double rate; /* of all pairs */
	struct node_set leaves; /* those that ask for anything */

	/* Read through demand_expand(). Object i has the pairs from starts[i] to starts[i + 1]. */
	size_t *starts;
	node_id *pair_leaves;
	double *pair_rates;
	struct arena keys;
	/* If smoothed: each leaf also asks for its `shared` rate, spread by `popularity`. */
	struct leaf_rate *shared; /* ascending by leaf */
	size_t shared_count;
	double *popularity; /* by object; adds up to 1 */
};

/*
 * Lists the leaves that ask for an object, ascending, and returns their number. `rates` has room
 * for every node. Several threads may call this at once.
 */
size_t demand_expand(const struct demand *demand, size_t object, struct leaf_rate *rates);

/*
 * For the maker of a demand, once: moves `weight` (0 to 1) of each leaf's rate from its own objects
 * to the popularity of objects among all leaves. The totals of leaves and of objects stay.
 */
void demand_smooth(struct demand *demand, double weight);

/* The mean of the sizes that are known, or 0. Counts the objects that have none. */
uint64_t demand_mean_size(const struct demand *demand, size_t *unsized);

void demand_free(struct demand *demand);
