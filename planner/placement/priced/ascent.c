#include "planner/placement/priced/ascent.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GROW 1.25
#define SHRINK 0.5
#define EARLY_GROW 1.6 /* on top of GROW */
#define EARLY_PASSES 16
#define FIRST_STEP 0.125 /* of a price's likely size */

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
			size = market_move_price(market, storage_price);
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
	pass_free_tasks(ascent->tasks, ascent->task_count);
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
	for (size_t i = 0; i < ascent->task_count; i++)
		column_add_uses(&ascent->tasks[i].column, 1, ascent->usage);
	ascent->passes++;
}
