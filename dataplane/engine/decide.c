#include "dataplane/engine/decide.h"

const char *const reason_names[REASON_COUNT] = {
	[REASON_PLANNED] = "planned",
	[REASON_SPLIT] = "split",
	[REASON_UNREACHABLE] = "unreachable",
	[REASON_FAILOVER] = "failover",
	[REASON_ALL_DOWN] = "all_down",
	[REASON_UNPLANNED] = "unplanned",
	[REASON_POLICY] = "policy",
	[REASON_HOT] = "hot",
	[REASON_UNKNOWN_CLIENT] = "unknown_client",
	[REASON_NO_PLAN] = "no_plan",
};

static bool has_shares(const struct steering *steering, const struct question *question)
{
	node_id holders[ROUTE_SET_NODES];
	struct route route = route_table_describe(steering->table, question->route, holders);
	size_t count;

	return route_shares_of(route.shares, route.share_count, steering->plan_leaf[question->leaf],
			       &count);
}

static node_id choose_without(const struct steering *steering, const struct question *question,
			      const struct exception *exception)
{
	struct node_set usable = steering->usable[question->service];

	for (size_t i = 0; i < exception->excluded_count; i++)
		steering_exclude(steering, &usable, exception->excluded[i]);
	return steering_choose_among(steering, &usable, question->route, question->leaf,
				     question->flow);
}

static struct verdict decide_planned(const struct snapshot *snapshot,
				     const struct question *question,
				     const struct exception *exception)
{
	node_id intended = steering_choose(&snapshot->intended, question->service, question->route,
					   question->leaf, question->flow);
	node_id node = intended;

	if (snapshot->has_lost_nodes || exception->excluded_count)
		node = choose_without(&snapshot->steering, question, exception);
	if (node != intended)
		return (struct verdict){ node,
					 node == NODE_ORIGIN ? REASON_ALL_DOWN : REASON_FAILOVER };
	if (has_shares(&snapshot->steering, question))
		return (struct verdict){ node, REASON_SPLIT };
	return (struct verdict){ node, node == NODE_ORIGIN ? REASON_UNREACHABLE : REASON_PLANNED };
}

static struct verdict decide_by_policy(const struct snapshot *snapshot,
				       const struct question *question,
				       const struct exception *exception)
{
	const struct site_node *nodes = snapshot->site->site->nodes;
	const struct node_set *usable = &snapshot->usable[question->service];
	struct node_set fresh;
	node_id node;

	if (exception->excluded_count) {
		fresh = *usable;
		usable = &fresh;
		for (size_t i = 0; i < exception->excluded_count; i++)
			node_set_remove(&fresh, exception->excluded[i]);
	}
	for (node = question->leaf; exception->is_hot && node != NODE_ORIGIN;
	     node = nodes[node].parent.id)
		if (node_set_has(usable, node))
			return (struct verdict){ node, REASON_HOT };

	node = unplanned_choose(snapshot->site->unplanned, question->key, usable);
	return (struct verdict){ node, node == NODE_ORIGIN ? REASON_ALL_DOWN : REASON_POLICY };
}

struct verdict decide_fully(const struct snapshot *snapshot, const struct question *question)
{
	static const struct exception none;
	const struct exception *exception =
		snapshot->overlay ? overlay_find(snapshot->overlay, question->hash) : &none;

	if (question->leaf == NODE_ORIGIN)
		return (struct verdict){ NODE_ORIGIN, REASON_UNKNOWN_CLIENT };
	if (question->route != ROUTE_NONE)
		return decide_planned(snapshot, question, exception);
	if (snapshot->site->unplanned)
		return decide_by_policy(snapshot, question, exception);
	return (struct verdict){ NODE_ORIGIN,
				 snapshot->has_plan ? REASON_UNPLANNED : REASON_NO_PLAN };
}
