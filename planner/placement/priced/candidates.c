/* The leaves' candidates, as the load prices reorder them. */
#include <math.h>
#include <stdlib.h>

#include "planner/placement/priced/market.h"

struct sortable {
	struct candidate candidate;
	double price;
	size_t place;
};

static int compare_sortables(const void *a, const void *b)
{
	const struct sortable *first = a, *second = b;

	if (first->candidate.distance != second->candidate.distance)
		return first->candidate.distance < second->candidate.distance ? -1 : 1;
	if (first->price != second->price)
		return first->price < second->price ? -1 : 1;
	return first->place < second->place ? -1 : 1;
}

/* Those that end up behind the origin are never looked at. */
static void reorder(struct problem *twin, const double *prices, bool adds_prices)
{
	struct sortable *items = mem_alloc(twin->node_count, sizeof(*items));

	for (size_t leaf = 1; leaf < twin->node_count; leaf++) {
		struct candidate *candidates = twin->nodes[leaf].candidates;
		size_t count = problem_count_candidates(twin, leaf);

		for (size_t i = 0; i < count; i++) {
			node_id node = candidates[i].node;

			items[i] = (struct sortable){ candidates[i],
						      node ? prices[slot_of_load(node)] : INFINITY,
						      i };
			if (adds_prices && node)
				items[i].candidate.distance += items[i].price;
		}
		qsort(items, count, sizeof(*items), compare_sortables);
		for (size_t i = 0; i < count; i++)
			candidates[i] = items[i].candidate;
	}
	free(items);
}

void market_rank_candidates(const struct market *market, const double *prices, struct problem *twin)
{
	problem_clone(twin, market->problem);
	if (twin->limits_load)
		reorder(twin, prices, false);
}

void market_price_candidates(const struct market *market, const double *prices,
			     struct problem *twin)
{
	problem_clone(twin, market->problem);
	if (twin->limits_load)
		reorder(twin, prices, true);
	twin->limits_load = false;
	for (size_t id = 0; id < twin->node_count; id++)
		twin->nodes[id].max_load = INFINITY;
}
