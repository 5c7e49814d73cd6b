/*
 * Local search for objects of unequal size. With the other nodes' copies as they are, the best
 * contents of one node are a knapsack problem. It solves those in turn until none improves.
 */
#pragma once

#include "planner/placement/problem.h"

/* The copies keep the limits on storage, before and after. Loads and moves are not limited. */
void repack_copies(const struct problem *problem, struct copies *copies);
