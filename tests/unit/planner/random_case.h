/*
 * Small seeded placement problems. Rates and distances are multiples of a quarter, so sums are
 * exact in any order, and ties are common.
 */
#pragma once

#include "config/plan/plan.h"
#include "config/site/site.h"
#include "planner/demand/demand.h"

#define CASE_NODES 12 /* at most, with the origin */
#define CASE_OBJECTS 24

enum case_feature {
	CASE_PEERS = 1,
	CASE_SIZES = 2,
	CASE_CAPACITIES = 4,
	CASE_LOADS = 8,
	CASE_BALANCE = 16,
	CASE_COMBINATIONS = 32,
};

struct random_case {
	struct site *site;
	struct demand *demand;

	/* The same problem, dense, and worked out apart from the planner. */
	double rates[CASE_OBJECTS][CASE_NODES];
	uint64_t weights[CASE_OBJECTS];
	uint64_t capacities[CASE_NODES];
	double max_loads[CASE_NODES];
};

/* `features` is a set of enum case_feature. */
void random_case_init(struct random_case *sample, unsigned int features, uint64_t seed);
void random_case_free(struct random_case *sample);

/* Fails the test if the plan is unsound, or breaks the budget, a capacity or a load limit. */
void assert_within_limits(const struct site *site, const struct plan *plan);
