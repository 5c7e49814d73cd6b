#include "planner/placement/priced/generate.h"

#include <stdlib.h>
#include <string.h>

#include "planner/placement/priced/tuning.h"

/*
 * The master's prices swing wildly, so a pass runs between them and the best so far. Each pass that
 * finds the master nothing goes a step nearer to its own.
 */
#define TRUST_STEP 0.25
#define NOISE 1e-11 /* of the empty plan's cost */

const double *generate_keep_prices(struct arena *arena, const struct market *market,
				   const double *prices)
{
	return memcpy(arena_alloc(arena, market->slot_count, sizeof(*prices)), prices,
		      market->slot_count * sizeof(*prices));
}

/* Returns how many columns would improve the master. */
static size_t add_columns(const struct generation *generation, double trust)
{
	struct master *master = generation->master;
	const struct market *market = master->pass->market;
	double *prices = arena_alloc(generation->prices, market->slot_count, sizeof(*prices));
	size_t added = 0;

	for (size_t slot = 0; slot < market->slot_count; slot++)
		prices[slot] =
			trust * master->prices[slot] + (1 - trust) * generation->dual->prices[slot];
	dual_try(generation->dual, master->pass, master->parts, master->part_count, prices,
		 master->limits);
	for (size_t part = 0; part < master->part_count; part++) {
		struct column column = master->parts[part].column;

		if (column_profit(&column, master->prices) >
		    master->part_profits[part] + NOISE * market->empty_cost) {
			master_add(master, part, column, prices);
			added++;
		} else {
			free(column.uses);
		}
	}
	return added;
}

static bool is_done(const struct generation *generation)
{
	const struct market *market = generation->master->pass->market;
	double gain = generation->master->gain, most_gain = generation->dual->most_gain;
	double cost = market->empty_cost - generation->outside_gain - gain;

	return most_gain - gain <= TUNING_PRICE_GAP * cost + NOISE * market->empty_cost ||
	       most_gain <= generation->cutoff || progress_must_stop(market->problem->progress);
}

/* False if nothing improves the master. */
static bool improve(const struct generation *generation)
{
	for (int step = 1; step * TRUST_STEP <= 1 && !is_done(generation); step++)
		if (add_columns(generation, step * TRUST_STEP))
			return true;
	return false;
}

bool generate_columns(const struct generation *generation)
{
	const struct market *market = generation->master->pass->market;

	for (size_t round = 1;; round++) {
		if (!master_solve(generation->master))
			return false;
		if (generation->shows_progress)
			progress_show(market->problem->progress, "pricing: round %zu, bound %.5g",
				      round, dual_bound(generation->dual, market));
		if (round == TUNING_MASTER_ROUNDS || !improve(generation))
			return true;
	}
}
