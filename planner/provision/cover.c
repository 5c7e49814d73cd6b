/* Depth-first branch and bound, in the order of cost for size. */
#include "planner/provision/cover.h"

#include <math.h>
#include <stdlib.h>

#include "common/macros.h"
#include "common/memory.h"

#define MOST_VISITS 100000

struct item {
	double cost, size;
	size_t index;
	bool is_taken;
};

struct cover {
	struct item *items;
	size_t count, visits;
	double best, floor;
	bool *chosen;
};

static int compare_value(const void *left, const void *right)
{
	const struct item *a = left, *b = right;

	if (a->cost / a->size != b->cost / b->size)
		return a->cost / a->size < b->cost / b->size ? -1 : 1;
	return a->index < b->index ? -1 : 1;
}

/* The cost of covering the need if the last item could be cut. */
static double cut_cost(const struct cover *cover, size_t at, double need)
{
	double cost = 0;

	for (; at < cover->count; at++) {
		const struct item *item = &cover->items[at];

		if (item->size >= need)
			return cost + item->cost * need / item->size;
		cost += item->cost;
		need -= item->size;
	}
	return INFINITY;
}

static void visit(struct cover *cover, size_t at, double cost, double need)
{
	double bound = need > 0 ? cost + cut_cost(cover, at, need) : cost;

	if (bound >= cover->best)
		return;
	if (need <= 0) {
		cover->best = cost;
		for (size_t i = 0; i < cover->count; i++)
			cover->chosen[cover->items[i].index] = cover->items[i].is_taken;
	} else if (++cover->visits > MOST_VISITS) {
		cover->floor = MIN(cover->floor, bound);
	} else {
		cover->items[at].is_taken = true;
		visit(cover, at + 1, cost + cover->items[at].cost, need - cover->items[at].size);
		cover->items[at].is_taken = false;
		visit(cover, at + 1, cost, need);
	}
}

double cover_choose(const double *costs, const double *sizes, size_t count, double need,
		    bool *chosen)
{
	struct cover cover = { .items = mem_alloc(count, sizeof(struct item)),
			       .best = INFINITY,
			       .floor = INFINITY,
			       .chosen = chosen };
	double earned = 0;

	for (size_t i = 0; i < count; i++) {
		chosen[i] = costs[i] <= 0;
		if (chosen[i]) {
			earned += costs[i];
			need -= sizes[i];
		} else {
			cover.items[cover.count++] = (struct item){ costs[i], sizes[i], i, false };
		}
	}
	qsort(cover.items, cover.count, sizeof(*cover.items), compare_value);
	visit(&cover, 0, earned, need);
	free(cover.items);
	return MIN(cover.best, cover.floor);
}
