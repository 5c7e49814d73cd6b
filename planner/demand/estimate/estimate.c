#include "planner/demand/estimate/estimate.h"

#include <stdlib.h>

/* Leaves out the pairs, and so the objects, that have passed out of the window. */
static void copy_rates(const struct tally *from, const double *rates, struct tally *to)
{
	uint32_t *copies = mem_alloc(from->object_count, sizeof(*copies)); /* index plus one */

	for (size_t i = 0; i < from->row_count; i++) {
		uint32_t object = from->rows[i].object;

		if (rates[i] == 0)
			continue;
		if (!copies[object])
			copies[object] = 1 + tally_append_object(to, from->objects[object]);
		tally_append(to, copies[object] - 1, from->rows[i].leaf, rates[i]);
	}
	free(copies);
}

struct demand *estimate_demand(const struct history *history, struct estimate_weights *weights)
{
	double factors[TIMELINE_PERIODS], *rates;
	struct tally tally = { 0 };
	struct demand *demand;

	estimate_choose(history, weights);
	rates = mem_alloc(history->tally.row_count, sizeof(*rates));
	timeline_factors(&history->timeline, TIMELINE_PERIODS, weights->half_life, factors);
	timeline_weigh(&history->timeline, factors, rates);
	copy_rates(&history->tally, rates, &tally);
	free(rates);
	demand = tally_finish(&tally, 1);
	demand_smooth(demand, weights->smoothing);
	return demand;
}
