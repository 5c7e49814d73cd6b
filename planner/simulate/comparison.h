/* Several policies on one scenario, side by side and, if wanted, over a range of budgets. */
#pragma once

#include "planner/simulate/replay.h"

#define SWEEP_POLICIES 5
#define SWEEP_BUDGETS 7 /* from an eighth of the budget to eight times it */

struct sweep_point {
	uint64_t budget;
	double distance, hit_ratio;
};

struct sweep_line {
	const struct policy *policy;
	struct sweep_point points[SWEEP_BUDGETS];
	size_t count;
};

struct comparison_options {
	bool is_chosen[POLICY_COUNT]; /* by place in policies[] */
	const struct policy *baseline; /* NULL for the best of those that need no plan */
	bool sweeps;
	void (*announce)(const struct policy *policy, struct amount budget); /* may be NULL */
};

struct comparison {
	const struct scenario *scenario; /* borrowed */
	struct score scores[POLICY_COUNT];
	size_t count;
	const struct score *lead; /* the scenario's own algorithm, or else the first */
	const struct score *baseline; /* NULL if no policy qualifies */
	struct sweep_line lines[SWEEP_POLICIES]; /* lead, baseline, and some that are no plans */
	size_t line_count;
};

/* At least one policy must be chosen. Free the comparison after a failure too. */
int comparison_run(struct comparison *comparison, struct scenario *scenario,
		   const struct comparison_options *options, struct error *err);
void comparison_free(struct comparison *comparison);

/* A score's distance over the baseline's, less 1. Not finite if that has no meaning. */
double comparison_change(const struct comparison *comparison, const struct score *score);
