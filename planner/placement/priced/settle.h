/* Makes any set of copies a plan that keeps every limit, and remembers the best such plan. */
#pragma once

#include "planner/placement/layout.h"
#include "planner/placement/priced/market.h"

struct incumbent {
	const struct market *market;
	struct layout layout;
	double cost; /* rate times distance, and the charge for moves; INFINITY at first */
	double enough; /* a cost that is not worth improving on */
	uint64_t work;
};

void incumbent_init(struct incumbent *best, const struct market *market);
void incumbent_set_bound(struct incumbent *best, double most_gain);

/*
 * Trims the copies to the limits, spends what is left greedily, and routes the requests. Both
 * judge by distance plus the load prices. Frees `copies`.
 */
void settle_copies(struct incumbent *best, struct copies *copies, const double *prices);
