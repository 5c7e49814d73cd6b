#include "planner/placement/sweep.h"

#include <math.h>
#include <stdlib.h>

#define HALVINGS 4

void sweep_default_budgets(struct amount budget, struct amount budgets[SWEEP_POINTS])
{
	for (int i = 0; i < SWEEP_POINTS; i++) {
		budgets[i] = budget;
		if (i < HALVINGS)
			budgets[i].value >>= HALVINGS - i;
		else if (budget.value <= (uint64_t)INT64_MAX >> (i - HALVINGS))
			budgets[i].value <<= i - HALVINGS;
	}
}

static int compare_points(const void *a, const void *b)
{
	uint64_t first = ((const struct sweep_point *)a)->budget.value;
	uint64_t second = ((const struct sweep_point *)b)->budget.value;

	return (first > second) - (first < second);
}

static void describe_point(struct sweep_point *point, const struct site *site, size_t level_count,
			   const struct placement_result *result)
{
	const struct plan *plan = result->plan;

	point->cost = plan->summary.cost;
	point->bound = plan->summary.bound;
	point->price = result->prices ? result->prices[NODE_ORIGIN].storage : NAN;
	point->origin_share = plan->nodes[NODE_ORIGIN].load / plan->summary.rate;
	point->levels = mem_alloc(level_count, sizeof(*point->levels));
	for (size_t id = 1; id < site->node_count; id++) {
		struct sweep_level *level = &point->levels[site->nodes[id].depth];

		level->copies += plan->nodes[id].copies;
		level->bytes += plan->nodes[id].bytes;
		point->levels[0].copies += plan->nodes[id].copies;
		point->levels[0].bytes += plan->nodes[id].bytes;
	}
}

int sweep_run(const struct site *site, const struct demand *demand,
	      const struct placement_options *options, const struct amount *budgets, size_t count,
	      struct sweep *sweep, struct error *err)
{
	struct placement_options own = *options;

	*sweep = (struct sweep){ .points = mem_alloc(count, sizeof(*sweep->points)) };
	for (size_t id = 0; id < site->node_count; id++)
		sweep->level_count = MAX(sweep->level_count, site->nodes[id].depth + 1);
	for (size_t i = 0; i < count; i++)
		sweep->points[i].budget = budgets[i];
	qsort(sweep->points, count, sizeof(*sweep->points), compare_points);

	for (size_t i = 0; i < count && !(i && progress_must_stop(own.progress)); i++) {
		struct sweep_point *point = &sweep->points[sweep->point_count];
		struct placement_result result;

		if (i && sweep->points[i].budget.value == own.budget.value)
			continue;
		point->budget = own.budget = sweep->points[i].budget;
		if (placement_solve(site, demand, &own, &result, err) < 0) {
			sweep_free(sweep);
			return -1;
		}
		describe_point(point, site, sweep->level_count, &result);
		placement_result_free(&result);
		sweep->point_count++;
	}
	return 0;
}

void sweep_free(struct sweep *sweep)
{
	for (size_t i = 0; i < sweep->point_count; i++)
		free(sweep->points[i].levels);
	free(sweep->points);
	*sweep = (struct sweep){ 0 };
}
