/* Greedy in reverse. */
#pragma once

#include "planner/placement/problem.h"

/* Whether the copies keep the capacities, the cap on moves and the budget. */
bool trim_is_needless(const struct problem *problem, const struct copies *copies);

/*
 * Drops the copies that lose least for their storage until they do. It ignores the load limits, so
 * a copy that takes load off a full node seems to serve nothing. Each copy is therefore taken to be
 * worth at least `caution` times its even share of the object's distance from the origin.
 */
void trim_copies(const struct problem *problem, struct copies *copies, double caution);
