#include "planner/placement/priced/settle.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/greedy.h"
#include "planner/placement/priced/shares.h"
#include "planner/placement/trim.h"

/* A leaf's requests for an object, trimmed, filled and routed, in states of the tree. */
#define WORK_A_PAIR 40

void incumbent_init(struct incumbent *best, const struct market *market)
{
	*best = (struct incumbent){ .market = market, .cost = INFINITY };
	layout_init(&best->layout, market->problem);
}

static void trim_and_fill(const struct market *market, struct copies *copies, const double *prices)
{
	struct problem priced;

	market_price_candidates(market, prices, &priced);
	trim_copies(&priced, copies);
	igreedy_place(&priced, copies);
	problem_free(&priced);
}

/* Leaves only the copies that serve anything, and the tolls in the load slots of `tolls`. */
static void route(struct incumbent *best, struct copies *copies, const double *prices,
		  double *tolls)
{
	const struct problem *problem = best->market->problem;
	struct routes routes;
	struct layout layout;
	double cost;

	routes_init(&routes, best->market, copies, prices);
	layout_init(&layout, problem);
	shares_fill_layout(&routes, prices, &layout);
	cost = routes.cost + problem_move_charge(problem, &layout.copies);
	for (node_id id = 1; id < problem->node_count; id++)
		tolls[slot_of_load(id)] = routes.tolls[id];
	best->work += WORK_A_PAIR * (routes.pair_count + copies->object_count) + routes.work;
	routes_free(&routes);
	copies_free(copies);
	copies_clone(copies, &layout.copies);

	if (cost < best->cost) {
		layout_free(&best->layout, problem);
		best->layout = layout;
		best->cost = cost;
	} else {
		layout_free(&layout, problem);
	}
}

void settle_copies(struct incumbent *best, struct copies *copies, const double *prices)
{
	const struct market *market = best->market;
	double *tolls = mem_alloc(market->slot_count, sizeof(*tolls));
	uint64_t count;

	trim_and_fill(market, copies, prices);
	route(best, copies, prices, tolls);
	/* The tolls know which nodes ended up with room, and idle copies have freed some storage.
	 */
	if (market->problem->limits_load && !progress_must_stop(market->problem->progress)) {
		count = copies_count(copies);
		trim_and_fill(market, copies, tolls);
		if (copies_count(copies) != count)
			route(best, copies, prices, tolls);
	}
	copies_free(copies);
	free(tolls);
}
