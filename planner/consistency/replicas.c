#include "planner/consistency/replicas.h"

#include <math.h>
#include <stdlib.h>

#include "routing/route_table.h"

static int compare_key(const void *key, const void *object)
{
	return span_compare(*(const struct span *)key, ((const struct demand_object *)object)->key);
}

/* By the site's node_id. False if the demand does not know the object. */
static bool find_asked(const struct site *site, const struct demand *demand, struct span key,
		       double *asked)
{
	const struct demand_object *object = NULL;
	struct leaf_rate *pairs;

	if (demand && demand->object_count)
		object = bsearch(&key, demand->objects, demand->object_count, sizeof(*object),
				 compare_key);
	if (!object)
		return false;
	pairs = mem_alloc(site->node_count, sizeof(*pairs));
	for (size_t i = demand_expand(demand, (size_t)(object - demand->objects), pairs); i-- > 0;)
		asked[pairs[i].leaf] = pairs[i].rate;
	free(pairs);
	return true;
}

/* `served` and `leaf` are in the plan's numbering. */
static void route(const struct plan *plan, const struct plan_object *object, node_id leaf,
		  double rate, double *served)
{
	const struct preference order = { plan->nodes[leaf].order,
					  .length = plan->nodes[leaf].order_length };
	size_t count;
	const struct plan_share *shares =
		route_shares_of(object->shares, object->share_count, leaf, &count);

	for (size_t i = 0; i < count; i++)
		served[shares[i].node] += rate * shares[i].weight / PLAN_SHARE_WHOLE;
	if (!count)
		served[preference_choose(&order, object->holders, object->holder_count, NULL)] +=
			rate;
}

static void route_all(const struct site *site, const struct plan *plan, const struct demand *demand,
		      const struct plan_object *object, double *served)
{
	double *asked = mem_alloc(site->node_count, sizeof(*asked)), leaves = 0;
	bool is_known = find_asked(site, demand, object->key, asked);

	for (size_t id = 1; id < plan->node_count; id++)
		leaves += plan->nodes[id].is_leaf;
	for (size_t id = 1; id < plan->node_count; id++) {
		node_id leaf = site_find_node(site, plan->nodes[id].name);

		if (is_known && leaf != NODE_NONE && asked[leaf] > 0)
			route(plan, object, (node_id)id, asked[leaf], served);
		else if (!is_known && plan->nodes[id].is_leaf)
			route(plan, object, (node_id)id, object->rate / leaves, served);
	}
	free(asked);
}

void replicas_find_rates(const struct site *site, const struct plan *plan,
			 const struct demand *demand, struct span key, double *rates)
{
	const struct plan_object *object = plan ? plan_find_object(plan, key) : NULL;
	double *served;

	for (size_t id = 0; id < site->node_count; id++)
		rates[id] = NAN;
	if (!object)
		return;
	served = mem_alloc(plan->node_count, sizeof(*served));
	route_all(site, plan, demand, object, served);
	for (size_t i = 0; i < object->holder_count; i++) {
		node_id node = site_find_node(site, plan->nodes[object->holders[i]].name);

		if (node != NODE_NONE)
			rates[node] = served[object->holders[i]];
	}
	free(served);
}
