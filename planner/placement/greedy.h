/* Greedy and iGreedy, within every limit of the problem. `copies` starts empty. */
#pragma once

#include "planner/placement/copies.h"
#include "planner/placement/problem.h"

/* Adds the copy that fits and gains most for its storage, until none is left. */
void greedy_place(const struct problem *problem, struct copies *copies);

/* The same, but a copy that no longer serves any leaf is dropped, and its storage spent again. */
void igreedy_place(const struct problem *problem, struct copies *copies);
