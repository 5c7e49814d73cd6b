#include "planner/placement/priced/dual.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Of the empty plan's cost: more than the sums can lose to rounding. */
#define ROUNDING 1e-12

void dual_init(struct dual *dual, const struct market *market)
{
	*dual = (struct dual){ mem_alloc(market->slot_count, sizeof(double)), INFINITY };
}

void dual_free(struct dual *dual)
{
	free(dual->prices);
}

void dual_try(struct dual *dual, struct pass *pass, struct task *tasks, size_t count,
	      const double *prices, const double *limits)
{
	const struct market *market = pass->market;
	double gain = 0;

	for (size_t i = 0; i < count; i++)
		tasks[i].prices = prices;
	pass_run(pass, tasks, count, NULL);
	for (size_t i = 0; i < count; i++)
		gain += column_profit(&tasks[i].column, prices);
	for (size_t row = 0; row < market->row_count; row++)
		gain += prices[market->rows[row]] * limits[market->rows[row]];
	if (gain < dual->most_gain) {
		dual->most_gain = gain;
		memcpy(dual->prices, prices, market->slot_count * sizeof(*prices));
	}
}

void dual_try_all(struct dual *dual, struct pass *pass, const double *prices)
{
	size_t count;
	struct task *tasks = pass_divide(pass->market, &count);

	dual_try(dual, pass, tasks, count, prices, pass->market->limits);
	pass_free_tasks(tasks, count);
}

double dual_bound(const struct dual *dual, const struct market *market)
{
	double cost = market->empty_cost * (1 - ROUNDING) - dual->most_gain;

	return cost > 0 ? cost / market->problem->demand->rate : 0;
}

bool dual_is_near(const struct dual *dual, const struct market *market, double cost, double gap)
{
	return cost <= (market->empty_cost - dual->most_gain) * (1 + gap);
}
