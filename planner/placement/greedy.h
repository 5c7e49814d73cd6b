/*
 * Greedy and iGreedy, within every limit of the problem. They go on from `copies`, which must keep
 * the limits on storage and moves, and first drop those of any object that overloads a node. When
 * the problem's progress says stop, they leave what they have.
 */
#pragma once

#include "planner/placement/copies.h"
#include "planner/placement/problem.h"

/* Adds the copy that fits and gains most for its storage, until none is left. */
void greedy_place(const struct problem *problem, struct copies *copies);

/* The same, but a copy that no longer serves any leaf is dropped, and its storage spent again. */
void igreedy_place(const struct problem *problem, struct copies *copies);
