#include "planner/placement/evaluate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "planner/placement/services.h"
#include "routing/preference.h"

struct leaf_view {
	node_id routes_as; /* in the plan: the leaf, or its nearest ancestor that the plan knows */
	struct preference preference;
	struct candidate *reach; /* ascending by the site's node */
	size_t reach_count;
};

struct evaluation {
	struct leaf_view *leaves; /* by the site's node; filled for those with demand */
	node_id *site_ids; /* by the plan's node */
	node_id *plan_ids; /* by the site's node */
	struct node_set live; /* of the plan's nodes */
	double *loads;
	double distance; /* weighted by rate */
};

static int compare_nodes(const void *a, const void *b)
{
	return ((const struct candidate *)a)->node - ((const struct candidate *)b)->node;
}

static void match_nodes(struct evaluation *evaluation, const struct site *site,
			const struct plan *plan, const struct node_set *unavailable)
{
	for (size_t id = 1; id < site->node_count; id++)
		evaluation->plan_ids[id] = NODE_NONE;
	node_set_add(&evaluation->live, NODE_ORIGIN);
	for (size_t id = 1; id < plan->node_count; id++) {
		node_id own = site_find_node(site, plan->nodes[id].name);

		if (own == NODE_NONE)
			continue;
		evaluation->site_ids[id] = own;
		evaluation->plan_ids[own] = (node_id)id;
		if (services_reach(site, own) && !(unavailable && node_set_has(unavailable, own)))
			node_set_add(&evaluation->live, (node_id)id);
	}
}

static void view_init(struct evaluation *evaluation, const struct site *site,
		      const struct plan *plan, node_id leaf)
{
	struct candidate *reach = mem_resize(NULL, site->node_count, sizeof(*reach));
	struct leaf_view *view = &evaluation->leaves[leaf];
	const struct plan_node *known;

	view->reach_count = preference_candidates(site, leaf, reach);
	view->reach = mem_resize(reach, view->reach_count, sizeof(*reach));
	qsort(view->reach, view->reach_count, sizeof(*reach), compare_nodes);
	while (evaluation->plan_ids[leaf] == NODE_NONE)
		leaf = site->nodes[leaf].parent.id;
	view->routes_as = evaluation->plan_ids[leaf];
	known = &plan->nodes[view->routes_as];
	preference_init(&view->preference, known->order, known->order_length, plan->node_count);
}

static double distance_to(const struct leaf_view *view, node_id node)
{
	const struct candidate *at = view->reach;

	for (size_t count = view->reach_count; count > 1; count -= count / 2)
		at += at[count / 2].node <= node ? count / 2 : 0;
	return at->node == node ? at->distance : INFINITY;
}

static void serve(struct evaluation *evaluation, const struct leaf_view *view, node_id server,
		  double rate)
{
	node_id node = evaluation->site_ids[server];

	evaluation->distance += rate * distance_to(view, node);
	evaluation->loads[node] += rate;
}

static size_t first_share_of(const struct plan_object *object, node_id leaf)
{
	size_t low = 0;

	for (size_t high = object->share_count; low < high;) {
		size_t middle = (low + high) / 2;

		if (object->shares[middle].leaf < leaf)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static void route_pair(struct evaluation *evaluation, const struct plan_object *object,
		       struct leaf_rate asked)
{
	const struct leaf_view *view = &evaluation->leaves[asked.leaf];
	node_id ordered = preference_choose(&view->preference, object->holders,
					    object->holder_count, &evaluation->live);
	size_t first = first_share_of(object, view->routes_as), at = first;

	for (; at < object->share_count && object->shares[at].leaf == view->routes_as; at++) {
		struct plan_share share = object->shares[at];

		serve(evaluation, view,
		      node_set_has(&evaluation->live, share.node) ? share.node : ordered,
		      asked.rate * share.weight / PLAN_SHARE_WHOLE);
	}
	if (at == first)
		serve(evaluation, view, ordered, asked.rate);
}

/* The objects of demand and plan both ascend by key. */
static void route_demand(struct evaluation *evaluation, const struct demand *demand,
			 const struct plan *plan, struct leaf_rate *rates)
{
	size_t next = 0;

	for (size_t i = 0; i < demand->object_count; i++) {
		size_t count = demand_expand(demand, i, rates);
		int order = 1;

		while (next < plan->object_count &&
		       (order = span_compare(plan->objects[next].key, demand->objects[i].key)) < 0)
			next++;
		for (size_t at = 0; at < count; at++) {
			if (order == 0)
				route_pair(evaluation, &plan->objects[next], rates[at]);
			else
				serve(evaluation, &evaluation->leaves[rates[at].leaf], NODE_ORIGIN,
				      rates[at].rate);
		}
	}
}

static void evaluation_free(struct evaluation *evaluation, size_t node_count)
{
	for (size_t id = 0; id < node_count; id++) {
		preference_free(&evaluation->leaves[id].preference);
		free(evaluation->leaves[id].reach);
	}
	free(evaluation->leaves);
	free(evaluation->site_ids);
	free(evaluation->plan_ids);
	free(evaluation->loads);
}

double evaluate_plan_without(const struct site *site, const struct demand *demand,
			     const struct plan *plan, const struct node_set *unavailable,
			     double *loads)
{
	struct leaf_rate *rates = mem_alloc(site->node_count, sizeof(*rates));
	struct evaluation evaluation = {
		.leaves = mem_alloc(site->node_count, sizeof(*evaluation.leaves)),
		.site_ids = mem_alloc(plan->node_count, sizeof(node_id)),
		.plan_ids = mem_alloc(site->node_count, sizeof(node_id)),
		.loads = mem_alloc(site->node_count, sizeof(double)),
	};

	match_nodes(&evaluation, site, plan, unavailable);
	for (size_t id = 0; id < site->node_count; id++)
		if (node_set_has(&demand->leaves, (node_id)id))
			view_init(&evaluation, site, plan, (node_id)id);
	route_demand(&evaluation, demand, plan, rates);
	if (loads)
		memcpy(loads, evaluation.loads, site->node_count * sizeof(*loads));
	evaluation_free(&evaluation, site->node_count);
	free(rates);
	return demand->rate > 0 ? evaluation.distance / demand->rate : 0;
}
