/* Greedy and iGreedy straight from their definitions: every step tries every pair from scratch. */
#pragma once

#include "tests/unit/planner/random_case.h"

struct naive_plan {
	bool holds[CASE_OBJECTS][CASE_NODES];
	double loads[CASE_NODES];
	double cost;
	size_t drops;
};

void naive_greedy(const struct random_case *sample, bool drops_idle, struct naive_plan *plan);
