/*
 * What `priced` trades in. Every limit of the problem has a slot, and prices and usage are arrays
 * by slot. The objects are ranked by the most that they could gain for their storage, so at any
 * price those worth a copy come first. All gains are falls in rate times distance.
 */
#pragma once

#include "planner/placement/problem.h"

/* The origin has no limits, so its two slots stand for the whole site's. */
#define SLOT_BUDGET 0
#define SLOT_MOVES 1

static inline uint32_t slot_of_storage(node_id node)
{
	return 2U * node;
}

static inline uint32_t slot_of_load(node_id node)
{
	return 2U * node + 1;
}

/* The node whose storage the slot counts, else NODE_ORIGIN. */
static inline node_id slot_holder(uint32_t slot)
{
	return slot % 2 ? NODE_ORIGIN : (node_id)(slot / 2);
}

struct ranked_object {
	float density; /* at least its greatest gain, over its weight */
	uint32_t object;
};

struct market {
	const struct problem *problem;
	struct ranked_object *ranking; /* the densest first */
	size_t object_count;
	double empty_cost; /* with every request at the origin */

	double *heights; /* by node: its distance from the origin */
	double *limits; /* by slot; INFINITY for one that no plan can reach */
	size_t slot_count;
	uint32_t *rows; /* the slots with a finite limit */
	size_t row_count;
};

void market_init(struct market *market, const struct problem *problem);
void market_free(struct market *market);

/* A storage price at which the densest objects, one copy each, would just fill the budget. */
double market_guess_price(const struct market *market);
/* The price of a copy's storage, in the unit that moves are capped in. */
double market_move_price(const struct market *market, double storage_price);

/* A copy of an array by slot, which the caller frees. */
double *market_copy_prices(const struct market *market, const double *prices);

/*
 * These make a twin of the problem, which the caller frees. In the first, a leaf's equally near
 * candidates come by load price. In the second, each distance includes the load price, and no load
 * is limited.
 */
void market_rank_candidates(const struct market *market, const double *prices,
			    struct problem *twin);
void market_price_candidates(const struct market *market, const double *prices,
			     struct problem *twin);
