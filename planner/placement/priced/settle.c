#include "planner/placement/priced/settle.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/greedy.h"
#include "planner/placement/priced/repack.h"
#include "planner/placement/priced/shares.h"
#include "planner/placement/priced/tuning.h"
#include "planner/placement/trim.h"

/* A leaf's requests for an object, trimmed, filled and routed, in states of the tree. */
#define WORK_A_PAIR 40

void incumbent_init(struct incumbent *best, const struct market *market)
{
	*best = (struct incumbent){ .market = market, .cost = INFINITY };
	layout_init(&best->layout, market->problem);
}

/* Returns whether anything changed. Under load limits, a copy that seems idle may not be. */
static bool trim_and_fill(struct incumbent *best, struct copies *copies, const double *prices)
{
	const struct problem *problem = best->market->problem;
	bool needs_trim = !trim_is_needless(problem, copies);
	uint64_t count = copies_count(copies);
	struct problem priced;

	market_price_candidates(best->market, prices, &priced);
	if (needs_trim)
		trim_copies(&priced, copies, problem->limits_load ? TUNING_CAUTION : 0);
	(problem->limits_load ? greedy_place : igreedy_place)(&priced, copies);
	problem_free(&priced);
	return needs_trim || copies_count(copies) != count;
}

/* Leaves only the copies that serve anything, and the tolls in the load slots of `tolls`. */
static void route(struct incumbent *best, struct copies *copies, const double *prices,
		  double *tolls)
{
	const struct problem *problem = best->market->problem;
	struct routes routes;
	struct layout layout;
	double cost;

	progress_show(problem->progress, "routing");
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

	if (cost < best->cost && trim_is_needless(problem, copies)) {
		layout_free(&best->layout, problem);
		best->layout = layout;
		best->cost = cost;
	} else {
		layout_free(&layout, problem);
	}
}

static bool is_worth_repacking(const struct market *market)
{
	const struct problem *problem = market->problem;

	return problem->budget.unit == AMOUNT_BYTES && problem->max_moved.value == UINT64_MAX &&
	       market->object_count <= TUNING_SEARCH_OBJECTS &&
	       problem->node_count <= TUNING_SEARCH_ROWS;
}

static void settle_without_loads(struct incumbent *best, struct copies *copies,
				 const double *prices, double *tolls)
{
	const struct market *market = best->market;

	trim_and_fill(best, copies, prices);
	if (is_worth_repacking(market)) {
		repack_copies(market->problem, copies);
		best->work += WORK_A_PAIR * 4 * market->object_count * market->problem->node_count;
	}
	route(best, copies, prices, tolls);
}

/* Routing first frees the storage of idle copies. Its tolls show which nodes have room left. */
static void settle_with_loads(struct incumbent *best, struct copies *copies, const double *prices,
			      double *tolls)
{
	struct progress *progress = best->market->problem->progress;

	if (!progress_must_stop(progress))
		route(best, copies, prices, tolls);
	if (best->cost <= best->enough)
		return;
	if (trim_and_fill(best, copies, prices) || isinf(best->cost))
		route(best, copies, prices, tolls);
	if (best->cost > best->enough && !progress_must_stop(progress) &&
	    trim_and_fill(best, copies, tolls))
		route(best, copies, prices, tolls);
}

void settle_copies(struct incumbent *best, struct copies *copies, const double *prices)
{
	double *tolls = mem_alloc(best->market->slot_count, sizeof(*tolls));

	if (best->market->problem->limits_load)
		settle_with_loads(best, copies, prices, tolls);
	else
		settle_without_loads(best, copies, prices, tolls);
	copies_free(copies);
	free(tolls);
}

void incumbent_set_bound(struct incumbent *best, double most_gain)
{
	best->enough = (best->market->empty_cost - most_gain) * (1 + TUNING_SETTLED_GAP);
}
