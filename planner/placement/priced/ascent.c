#include "planner/placement/priced/ascent.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GROW 1.25
#define SHRINK 0.5
#define EARLY_GROW 1.6 /* on top of GROW */
#define EARLY_PASSES 16
#define FIRST_STEP 0.125 /* of a price's likely size */

/* The price of a copy's storage, in the unit that moves are capped in. */
static double guess_move_price(const struct market *market, double storage_price)
{
	const struct problem *problem = market->problem;
	double weight = 0, move_weight = 0;

	for (size_t object = 0; object < market->object_count; object++) {
		weight += (double)problem_weight(problem, object);
		move_weight += (double)problem_move_weight(problem, object);
	}
	return move_weight > 0 ? storage_price * weight / move_weight : 0;
}

static void guess_prices(struct ascent *ascent)
{
	const struct market *market = ascent->pass->market;
	double storage_price = market_guess_price(market);

	for (size_t row = 0; row < market->row_count; row++) {
		uint32_t slot = market->rows[row];
		double size = storage_price;

		if (slot == SLOT_BUDGET)
			ascent->prices[slot] = storage_price;
		else if (slot == SLOT_MOVES)
			size = guess_move_price(market, storage_price);
		else if (!slot_holder(slot))
			size = market->heights[slot / 2];
		ascent->steps[slot] = FIRST_STEP * size;
	}
}

void ascent_init(struct ascent *ascent, struct pass *pass)
{
	size_t slot_count = pass->market->slot_count;

	*ascent = (struct ascent){
		.pass = pass,
		.prices = mem_alloc(slot_count, sizeof(*ascent->prices)),
		.usage = mem_alloc(slot_count, sizeof(*ascent->usage)),
		.steps = mem_alloc(slot_count, sizeof(*ascent->steps)),
		.directions = mem_alloc(slot_count, sizeof(*ascent->directions)),
	};
	ascent->tasks = pass_divide(pass->market, &ascent->task_count);
	guess_prices(ascent);
}

void ascent_free(struct ascent *ascent)
{
	for (size_t i = 0; i < ascent->task_count; i++)
		free(ascent->tasks[i].column.uses);
	free(ascent->tasks);
	free(ascent->prices);
	free(ascent->usage);
	free(ascent->steps);
	free(ascent->directions);
}

static void move_price(struct ascent *ascent, uint32_t slot)
{
	double excess = ascent->usage[slot] - ascent->pass->market->limits[slot];
	double *price = &ascent->prices[slot], *step = &ascent->steps[slot];
	int direction = excess > 0 ? 1 : -(excess < 0 && *price > 0);
	int turn = direction * ascent->directions[slot];

	if (turn)
		*step *= turn > 0 ? GROW : SHRINK;
	/* A storage price may be far above the guess, and a step must keep up with it. */
	if (turn > 0 && direction > 0 && slot % 2 == 0 && ascent->passes < EARLY_PASSES)
		*step *= EARLY_GROW;
	*price = MAX(*price + direction * *step, 0);
	ascent->directions[slot] = (int8_t)(turn < 0 ? 0 : direction);
}

void ascent_step(struct ascent *ascent, struct dual *dual)
{
	const struct market *market = ascent->pass->market;

	for (size_t row = 0; ascent->passes && row < market->row_count; row++)
		move_price(ascent, market->rows[row]);
	for (size_t i = 0; i < ascent->task_count; i++)
		free(ascent->tasks[i].column.uses);
	dual_try(dual, ascent->pass, ascent->tasks, ascent->task_count, ascent->prices,
		 market->limits);
	memset(ascent->usage, 0, market->slot_count * sizeof(*ascent->usage));
	for (size_t i = 0; i < ascent->task_count; i++) {
		const struct column *column = &ascent->tasks[i].column;

		for (size_t at = 0; at < column->use_count; at++)
			ascent->usage[column->uses[at].slot] += column->uses[at].amount;
	}
	ascent->passes++;
}
