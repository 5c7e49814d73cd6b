/*
 * The planner's entry point: site and demand in, plan out. docs/algorithms.md has the methods.
 * It keeps no state between calls, prints nothing of its own, and may run on any thread.
 */
#pragma once

#include "common/progress.h"
#include "config/plan/plan.h"
#include "config/site/site.h"
#include "planner/demand/demand.h"
#include "planner/placement/moves.h"

/* A move_cost that gives up little distance, and saves most of the moves. */
#define PLACEMENT_MOVE_COST 0.02

enum placement_algorithm {
	PLACEMENT_AUTO,
	PLACEMENT_GREEDY,
	PLACEMENT_IGREEDY,
	PLACEMENT_PRICED,
};

/* { 0 } is `auto` from scratch, within the site's budget. Everything is borrowed. */
struct placement_options {
	enum placement_algorithm algorithm;
	struct amount budget; /* AMOUNT_UNSET takes the site's */
	bool wants_bound; /* from greedy and igreedy too */
	unsigned int threads; /* 0 is one for each CPU; the plan does not depend on it */
	struct progress *progress; /* time limit and cancelling; may be NULL */

	/* Caches that get no copies, as the site numbers them. Their clients still ask. */
	const struct node_set *unavailable;

	/* The plan to go on from, or NULL. Objects are matched by key and nodes by name. */
	const struct plan *from;
	/* The fraction of that plan's cost that fetching a whole budget of new copies must save. */
	double move_cost;
	/* The most that new copies may add up to, in bytes or copies; AMOUNT_UNSET is no cap. */
	struct amount max_moved;
};

/* How far the mean distance would fall for one more unit of a limit. 0 if it is not reached. */
struct placement_price {
	double storage; /* for a byte or a copy, as the budget counts */
	double load; /* for a request a second */
};

struct placement_result {
	/* Numbers its nodes as the site does, and points into no input. Has cost and bound. */
	struct plan *plan;
	double gap; /* cost / bound - 1; NAN without a bound */
	bool is_cut_short; /* by options.progress. The plan still keeps every limit */
	struct moves moves; /* against options.from; without one, every copy is added */
	/* By node, and the budget's at NODE_ORIGIN. NULL without a bound. */
	struct placement_price *prices;
};

int placement_algorithm_parse(const char *name, enum placement_algorithm *algorithm,
			      struct error *err);

/* The budget that placement_solve() would use. Lets a caller fail before it reads the demand. */
int placement_budget(const struct site *site, const struct placement_options *options,
		     struct amount *budget, struct error *err);

int placement_solve(const struct site *site, const struct demand *demand,
		    const struct placement_options *options, struct placement_result *result,
		    struct error *err);
/* Frees the plan too, unless the caller has taken it and left NULL. */
void placement_result_free(struct placement_result *result);

/* placement_solve() for a caller that wants only the plan. */
struct plan *placement_plan(const struct site *site, const struct demand *demand,
			    const struct placement_options *options, struct error *err);

/* cost / bound - 1. NAN without a bound, and infinite if only the bound is 0. */
static inline double placement_gap(double cost, double bound)
{
	return cost == bound ? 0 : cost / bound - 1;
}
