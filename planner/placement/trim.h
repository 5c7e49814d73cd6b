/* Greedy in reverse. */
#pragma once

#include "planner/placement/problem.h"

/*
 * Drops the copies that lose least for their storage, until the capacities, the cap on moves and
 * the budget are kept. Ignores the load limits.
 */
void trim_copies(const struct problem *problem, struct copies *copies);
