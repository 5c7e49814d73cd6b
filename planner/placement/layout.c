#include "planner/placement/layout.h"

#include <stdlib.h>

#include "planner/placement/evaluate.h"

void layout_init(struct layout *layout, const struct problem *problem)
{
	*layout = (struct layout){ .orders = mem_alloc(problem->node_count, sizeof(node_id *)) };
	copies_init(&layout->copies, problem->demand->object_count);
}

void layout_free(struct layout *layout, const struct problem *problem)
{
	for (size_t id = 0; id < problem->node_count; id++)
		free(layout->orders[id]);
	free((void *)layout->orders);
	free(layout->shares);
	copies_free(&layout->copies);
}

static void set_orders(const struct layout *layout, const struct problem *problem,
		       struct plan *plan)
{
	preference_fill_plan(problem->site, plan);
	for (node_id leaf = 1; leaf < problem->node_count; leaf++) {
		size_t length = 0;

		if (!layout->orders[leaf])
			continue;
		while (layout->orders[leaf][length] != NODE_ORIGIN)
			length++;
		plan_set_order(plan, leaf, layout->orders[leaf], length);
	}
}

static void add_objects(const struct layout *layout, const struct problem *problem,
			struct plan *plan)
{
	struct leaf_rate *rates = mem_alloc(problem->node_count, sizeof(*rates));
	struct plan_share *shares = mem_alloc(layout->share_count, sizeof(*shares));
	size_t next = 0;

	for (size_t i = 0; i < problem->demand->object_count; i++) {
		struct plan_object object = {
			.key = problem->demand->objects[i].key,
			.size = problem_size(problem, i),
			.holders = holder_list_nodes(&layout->copies.objects[i]),
			.holder_count = layout->copies.objects[i].count,
			.shares = shares,
		};
		double rate = 0;

		while (next < layout->share_count && layout->shares[next].object == i)
			shares[object.share_count++] = layout->shares[next++].share;
		if (!object.holder_count)
			continue;
		for (size_t at = demand_expand(problem->demand, i, rates); at-- > 0;)
			rate += rates[at].rate;
		object.rate = (float)rate;
		plan_add_object(plan, &object);
	}
	free(shares);
	free(rates);
}

struct plan *layout_make_plan(const struct layout *layout, const struct problem *problem)
{
	const struct demand *demand = problem->demand;
	struct plan *plan = plan_create(problem->site);
	double *loads = mem_alloc(problem->node_count, sizeof(*loads));

	set_orders(layout, problem, plan);
	add_objects(layout, problem, plan);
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
