/* The knapsack over sites: the cheapest of them whose sizes add up to a need. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/*
 * Costs may be below 0. Sizes are above 0, and together cover the need. Marks the best choice
 * found, and returns a cost that no choice is below: its own, unless the search grew too long.
 */
double cover_choose(const double *costs, const double *sizes, size_t count, double need,
		    bool *chosen);
