#include "planner/placement/evaluate.h"

#include <math.h>
#include <stdlib.h>

#include "routing/preference.h"

struct leaf_view {
	struct preference preference;
	struct candidate *reach; /* ascending by node */
	size_t reach_count;
};

struct evaluation {
	struct leaf_view *leaves; /* by node_id; filled for those with demand */
	double *loads;
	double distance; /* weighted by rate */
};

static int compare_nodes(const void *a, const void *b)
{
	return ((const struct candidate *)a)->node - ((const struct candidate *)b)->node;
}

static void view_init(struct leaf_view *view, const struct site *site, const struct plan *plan,
		      node_id leaf)
{
	struct candidate *reach = mem_resize(NULL, site->node_count, sizeof(*reach));

	view->reach_count = preference_candidates(site, leaf, reach);
	view->reach = mem_resize(reach, view->reach_count, sizeof(*reach));
	qsort(view->reach, view->reach_count, sizeof(*reach), compare_nodes);
	preference_init(&view->preference, plan->nodes[leaf].order, plan->nodes[leaf].order_length,
			plan->node_count);
}

static void serve(struct evaluation *evaluation, node_id leaf, node_id node, double rate)
{
	const struct leaf_view *view = &evaluation->leaves[leaf];
	const struct candidate *server = bsearch(&(struct candidate){ .node = node }, view->reach,
						 view->reach_count, sizeof(*server), compare_nodes);

	evaluation->distance += server ? rate * server->distance : INFINITY;
	evaluation->loads[node] += rate;
}

/* Rates and shares both ascend by leaf. */
static void route_object(struct evaluation *evaluation, const struct plan_object *object,
			 const struct leaf_rate *rates, size_t count)
{
	const struct plan_share *shares = object->shares;
	size_t next = 0;

	for (const struct leaf_rate *asked = rates; asked < rates + count; asked++) {
		bool split = false;

		for (; next < object->share_count && shares[next].leaf <= asked->leaf; next++) {
			if (shares[next].leaf != asked->leaf)
				continue;
			serve(evaluation, asked->leaf, shares[next].node,
			      asked->rate * shares[next].weight / PLAN_SHARE_WHOLE);
			split = true;
		}
		if (!split)
			serve(evaluation, asked->leaf,
			      preference_choose(&evaluation->leaves[asked->leaf].preference,
						object->holders, object->holder_count, NULL),
			      asked->rate);
	}
}

/* The objects of demand and plan both ascend by key. */
static void route_demand(struct evaluation *evaluation, const struct demand *demand,
			 const struct plan *plan)
{
	static const struct plan_object unplanned;
	struct leaf_rate *rates = mem_alloc(plan->node_count, sizeof(*rates));
	size_t next = 0;

	for (size_t i = 0; i < demand->object_count; i++) {
		size_t count = demand_expand(demand, i, rates);
		int order = 1;

		while (next < plan->object_count &&
		       (order = span_compare(plan->objects[next].key, demand->objects[i].key)) < 0)
			next++;
		route_object(evaluation, order == 0 ? &plan->objects[next] : &unplanned, rates,
			     count);
	}
	free(rates);
}

double evaluate_plan(const struct site *site, const struct demand *demand, const struct plan *plan,
		     double *loads)
{
	struct evaluation evaluation = {
		.leaves = mem_alloc(site->node_count, sizeof(*evaluation.leaves)),
		.loads = loads,
	};

	for (size_t id = 0; id < site->node_count; id++) {
		loads[id] = 0;
		if (node_set_has(&demand->leaves, (node_id)id))
			view_init(&evaluation.leaves[id], site, plan, (node_id)id);
	}
	route_demand(&evaluation, demand, plan);
	for (size_t id = 0; id < site->node_count; id++) {
		preference_free(&evaluation.leaves[id].preference);
		free(evaluation.leaves[id].reach);
	}
	free(evaluation.leaves);
	return demand->rate > 0 ? evaluation.distance / demand->rate : 0;
}
