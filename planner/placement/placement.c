#include "planner/placement/placement.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "planner/placement/evaluate.h"
#include "planner/placement/greedy.h"

static const struct algorithm {
	const char *name;
	void (*place)(const struct problem *problem, struct copies *copies);
} algorithms[] = {
	[PLACEMENT_AUTO] = { "auto", igreedy_place },
	[PLACEMENT_GREEDY] = { "greedy", greedy_place },
	[PLACEMENT_IGREEDY] = { "igreedy", igreedy_place },
};

int placement_algorithm_parse(const char *name, enum placement_algorithm *algorithm,
			      struct error *err)
{
	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++) {
		if (strcmp(name, algorithms[i].name) == 0) {
			*algorithm = (enum placement_algorithm)i;
			return 0;
		}
	}
	return error_set(err, "unknown algorithm \"%s\"; use auto, greedy or igreedy", name);
}

int placement_budget(const struct site *site, const struct placement_options *options,
		     struct amount *budget, struct error *err)
{
	*budget = options->budget.unit != AMOUNT_UNSET ? options->budget : site->plan.budget;
	if (budget->unit == AMOUNT_UNSET)
		return error_set(err, "%s: no budget; set plan.budget or give --budget, %s",
				 site->path, "as bytes (2TB) or as a count of copies (5000)");
	return site_check_budget(site, *budget, err);
}

static void add_objects(const struct problem *problem, const struct copies *copies,
			struct plan *plan)
{
	struct leaf_rate *rates = mem_alloc(problem->node_count, sizeof(*rates));
	node_id *holders = mem_alloc(problem->node_count, sizeof(*holders));

	for (size_t i = 0; i < problem->demand->object_count; i++) {
		struct plan_object object = {
			.key = problem->demand->objects[i].key,
			.size = problem_size(problem, i),
			.holders = holders,
			.holder_count = (uint32_t)copies_list(copies, i, holders),
		};
		double rate = 0;

		if (!object.holder_count)
			continue;
		for (size_t at = demand_expand(problem->demand, i, rates); at-- > 0;)
			rate += rates[at].rate;
		object.rate = (float)rate;
		plan_add_object(plan, &object);
	}
	free(holders);
	free(rates);
}

static struct plan *make_plan(const struct problem *problem, const struct copies *copies)
{
	const struct demand *demand = problem->demand;
	struct plan *plan = plan_create(problem->site);
	double *loads = mem_alloc(problem->node_count, sizeof(*loads));

	preference_fill_plan(problem->site, plan);
	add_objects(problem, copies, plan);
	plan->summary.budget = problem->budget;
	plan->summary.rate = demand->rate;
	plan->summary.cost = evaluate_plan(problem->site, demand, plan, loads);
	for (size_t id = 0; id < plan->node_count; id++) {
		plan->nodes[id].load = loads[id];
		plan->nodes[id].is_leaf |= node_set_has(&demand->leaves, (node_id)id);
	}
	free(loads);
	return plan;
}

int placement_solve(const struct site *site, const struct demand *demand,
		    const struct placement_options *options, struct placement_result *result,
		    struct error *err)
{
	const struct algorithm *algorithm = &algorithms[options->algorithm];
	struct problem problem;
	struct amount budget;
	struct copies copies;

	if (placement_budget(site, options, &budget, err) < 0 ||
	    problem_init(&problem, site, demand, budget, err) < 0)
		return -1;
	for (size_t id = 1; options->unavailable && id < site->node_count; id++)
		if (node_set_has(options->unavailable, (node_id)id))
			problem.nodes[id].capacity = 0;
	copies_init(&copies, demand->object_count);
	algorithm->place(&problem, &copies);
	*result = (struct placement_result){ .plan = make_plan(&problem, &copies), .gap = NAN };
	result->plan->summary.algorithm = algorithm->name;
	result->moves = moves_between(options->from, result->plan);
	copies_free(&copies);
	problem_free(&problem);
	return 0;
}

void placement_result_free(struct placement_result *result)
{
	plan_free(result->plan);
	free(result->prices);
}

struct plan *placement_plan(const struct site *site, const struct demand *demand,
			    const struct placement_options *options, struct error *err)
{
	struct placement_result result;

	if (placement_solve(site, demand, options, &result, err) < 0)
		return NULL;
	free(result.prices);
	return result.plan;
}
