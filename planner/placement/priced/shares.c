#include "planner/placement/priced/shares.h"

#include <math.h>
#include <stdlib.h>

#define TIE 1e-9 /* of a leaf's distance from the origin */

struct sharing {
	struct routes *routes;
	struct layout *layout;
	bool *serves; /* by node, for the object in hand */
};

struct ranked_node {
	double tolled; /* distance plus toll, in units of a tie */
	double priced; /* distance plus the load price that the copies were chosen at */
	size_t place;
	node_id node;
};

static int compare_ranked(const void *a, const void *b)
{
	const struct ranked_node *first = a, *second = b;

	if (first->tolled != second->tolled)
		return first->tolled < second->tolled ? -1 : 1;
	if (first->priced != second->priced)
		return first->priced < second->priced ? -1 : 1;
	return first->place < second->place ? -1 : 1;
}

/* A node that its toll puts behind the origin is left out. */
static node_id *make_order(const struct routes *routes, const double *prices, node_id leaf)
{
	const struct candidate *candidates = routes->ranked.nodes[leaf].candidates;
	size_t count = problem_count_candidates(&routes->ranked, leaf);
	struct ranked_node *nodes = mem_alloc(count, sizeof(*nodes));
	double tie = TIE * MAX(routes->market->heights[leaf], 1e-200);
	node_id *order = mem_alloc(count, sizeof(*order));

	for (size_t i = 0; i < count; i++) {
		struct candidate at = candidates[i];

		nodes[i] = (struct ranked_node){
			round((at.distance + routes->tolls[at.node]) / tie),
			at.node ? at.distance + prices[slot_of_load(at.node)] : INFINITY, i, at.node
		};
	}
	qsort(nodes, count, sizeof(*nodes), compare_ranked);
	for (size_t i = 0; i < count; i++)
		order[i] = nodes[i].node;
	free(nodes);
	return order;
}

static void add_share(struct sharing *sharing, uint32_t object, struct plan_share share)
{
	struct layout *layout = sharing->layout;

	layout->shares = mem_grow(layout->shares, &layout->share_capacity, layout->share_count + 1,
				  sizeof(*layout->shares));
	layout->shares[layout->share_count++] = (struct object_share){ object, share };
	sharing->serves[share.node] = true;
}

/*
 * Flows that leave the order take their rate first, so the rest of the bundle can follow it. What
 * rounding leaves over goes to the last flow that takes any.
 */
static void share_pair(struct sharing *sharing, uint32_t object, struct leaf_rate asked)
{
	const struct bundle *bundle = routes_find_bundle(sharing->routes, asked.leaf);
	struct flow *flows = sharing->routes->flows + bundle->first_flow, *ordered = NULL;
	const node_id *order = sharing->layout->orders[asked.leaf];
	uint32_t left = PLAN_SHARE_WHOLE;

	while (!sharing->routes->holds[*order])
		order++;
	for (struct flow *flow = flows; flow < flows + bundle->flow_count; flow++) {
		double weight = MIN(round(flow->rate / asked.rate * PLAN_SHARE_WHOLE), left);

		if (flow->node == *order) {
			ordered = flow;
		} else if (weight >= 2 && flow->rate > sharing->routes->largest_rate * 0x1p-40) {
			weight = weight + 2 >= left ? left : weight;
			add_share(sharing, object,
				  (struct plan_share){ asked.leaf, flow->node, (uint32_t)weight });
			left -= (uint32_t)weight;
			flow->rate = left ? 0 : flow->rate - asked.rate * weight / PLAN_SHARE_WHOLE;
		}
	}
	if (ordered)
		ordered->rate -= asked.rate * left / PLAN_SHARE_WHOLE;
	if (left == PLAN_SHARE_WHOLE)
		sharing->serves[*order] = true;
	else if (left)
		add_share(sharing, object, (struct plan_share){ asked.leaf, *order, left });
}

static void share_object(struct sharing *sharing, size_t rank)
{
	struct routes *routes = sharing->routes;
	uint32_t object = routes->market->ranking[rank].object;

	routes_choose_object(routes, rank);
	for (size_t i = 0; i < routes->leaf_count; i++)
		share_pair(sharing, object, routes->rates[i]);
	for (size_t i = 0; i < routes->holders->count; i++) {
		node_id node = holder_list_nodes(routes->holders)[i];

		if (sharing->serves[node])
			copies_add(&sharing->layout->copies, object, node);
		sharing->serves[node] = false;
	}
}

static int compare_shares(const void *a, const void *b)
{
	const struct object_share *first = a, *second = b;

	if (first->object != second->object)
		return first->object < second->object ? -1 : 1;
	if (first->share.leaf != second->share.leaf)
		return first->share.leaf - second->share.leaf;
	return first->share.node - second->share.node;
}

/* A share that only passed by a copy which has now been dropped says what the order says. */
static void drop_needless_shares(struct layout *layout)
{
	size_t kept = 0;

	for (size_t i = 0; i < layout->share_count; i++) {
		struct object_share item = layout->shares[i];
		const node_id *order = layout->orders[item.share.leaf];

		while (*order != NODE_ORIGIN && !copies_has(&layout->copies, item.object, *order))
			order++;
		if (item.share.weight != PLAN_SHARE_WHOLE || item.share.node != *order)
			layout->shares[kept++] = item;
	}
	layout->share_count = kept;
}

void shares_fill_layout(struct routes *routes, const double *prices, struct layout *layout)
{
	const struct market *market = routes->market;
	const struct problem *problem = market->problem;
	struct sharing sharing = { routes, layout, mem_alloc(problem->node_count, sizeof(bool)) };

	for (node_id leaf = 1; leaf < problem->node_count; leaf++)
		if (problem->nodes[leaf].candidates)
			layout->orders[leaf] = make_order(routes, prices, leaf);
	for (size_t rank = 0; rank < market->object_count; rank++)
		if (routes->copies->objects[market->ranking[rank].object].count)
			share_object(&sharing, rank);
	drop_needless_shares(layout);
	if (layout->share_count)
		qsort(layout->shares, layout->share_count, sizeof(*layout->shares), compare_shares);
	free(sharing.serves);
}
