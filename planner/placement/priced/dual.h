/* The best prices so far, and the bound that they prove. */
#pragma once

#include "planner/placement/priced/pass.h"

struct dual {
	double *prices; /* by slot */
	double most_gain; /* no plan gains more; INFINITY before the first pass */
};

void dual_init(struct dual *dual, const struct market *market);
void dual_free(struct dual *dual);

/*
 * Solves every task at `prices`, and keeps those if they prove more than the best so far. `limits`
 * is what these tasks may use, by slot.
 */
void dual_try(struct dual *dual, struct pass *pass, struct task *tasks, size_t count,
	      const double *prices, const double *limits);
/* The same for the whole ranking and all the limits, where the columns are not wanted. */
void dual_try_all(struct dual *dual, struct pass *pass, const double *prices);

/* The least mean distance of any plan, if the tasks were the whole ranking. */
double dual_bound(const struct dual *dual, const struct market *market);
/* Whether a cost, as rate times distance, is within this fraction of the least. */
bool dual_is_near(const struct dual *dual, const struct market *market, double cost, double gap);
