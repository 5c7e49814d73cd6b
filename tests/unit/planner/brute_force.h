/* The naive twin of `priced`: tries every set of holders. */
#pragma once

#include "tests/unit/planner/random_case.h"

/*
 * The greatest fall in rate times distance, less the prices of storage and load, that any holders
 * give the object. Prices are by node, and the budget's is the origin's.
 */
double brute_force_profit(const struct random_case *sample, size_t object,
			  const double *storage_prices, const double *load_prices);

/* The least mean distance of any plan, for a case whose only limit is the budget. */
double brute_force_cost(const struct random_case *sample);
