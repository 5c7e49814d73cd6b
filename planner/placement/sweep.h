/* Cost against budget: the same problem, planned at several budgets. */
#pragma once

#include "planner/placement/placement.h"

/* Budgets in a default sweep. */
#define SWEEP_POINTS 7

/* The nodes at one depth. Those under the origin are level 1. */
struct sweep_level {
	uint64_t copies, bytes;
};

struct sweep_point {
	struct amount budget;
	double cost, bound; /* the bound is NAN if none was computed */
	double price; /* of one more unit of the budget; NAN without a bound */
	double origin_share; /* of the requests */
	struct sweep_level *levels; /* by level; the first is their sum */
};

struct sweep {
	struct sweep_point *points; /* ascending by budget */
	size_t point_count;
	size_t level_count; /* with the sum */
};

/* From a sixteenth of `budget` to four times it, doubling. */
void sweep_default_budgets(struct amount budget, struct amount budgets[SWEEP_POINTS]);

/*
 * The budgets have one unit, and may come in any order and repeat. Once options->progress says
 * stop, those not yet begun are left out.
 */
int sweep_run(const struct site *site, const struct demand *demand,
	      const struct placement_options *options, const struct amount *budgets, size_t count,
	      struct sweep *sweep, struct error *err);
void sweep_free(struct sweep *sweep);
