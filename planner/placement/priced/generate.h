/*
 * Column generation: the master's prices make new columns, which make new prices, until its gain
 * meets the bound.
 */
#pragma once

#include "planner/placement/priced/master.h"

struct generation {
	struct master *master;
	struct dual *dual;
	struct arena *prices; /* keeps those that columns point to */
	double outside_gain; /* of the objects that the master no longer has */
	double cutoff; /* gives up once the master is proved to gain no more than this */
	bool shows_progress;
};

/* False if the master has no solution. Stops early when the problem's progress says so. */
bool generate_columns(const struct generation *generation);

/* A copy that lives as long as the arena. */
const double *generate_keep_prices(struct arena *arena, const struct market *market,
				   const double *prices);
