/*
 * Every node prefers the open sites nearest first. A leaf gets shares for an object only where its
 * flows differ from that. Loads and bills come from the rounded weights that routers will use.
 */
#include "planner/provision/assemble.h"

#include <stdlib.h>

#include "routing/preference.h"

struct assembly {
	const struct lease *lease;
	struct provision_result *result;
	struct plan *plan;
	struct preference *preferences; /* by node */
	double distance; /* weighted by rate */

	/* Of the object in hand. */
	node_id *holders;
	size_t holder_count;
	struct plan_share *shares;
	size_t share_count;
};

struct viewpoint {
	const struct lease *lease;
	node_id leaf;
};

static int compare_flows(const void *left, const void *right, void *context)
{
	const struct lease *lease = context;
	const struct flow *a = left, *b = right;

	if (a->object != b->object)
		return lease->objects[a->object].index < lease->objects[b->object].index ? -1 : 1;
	if (a->leaf != b->leaf)
		return a->leaf - b->leaf;
	if (a->site != b->site)
		return lease->sites[a->site].node - lease->sites[b->site].node;
	return (a->rate > b->rate) - (a->rate < b->rate);
}

/* Sorts them as a plan does, and leaves one for each route. */
static void merge_flows(const struct lease *lease, struct flows *flows)
{
	struct flow *last = flows->items;

	if (!flows->count)
		return;
	qsort_r(flows->items, flows->count, sizeof(*last), compare_flows, (void *)lease);
	for (const struct flow *flow = last + 1; flow < flows->items + flows->count; flow++) {
		if (flow->object == last->object && flow->leaf == last->leaf &&
		    flow->site == last->site)
			last->rate += flow->rate;
		else
			*++last = *flow;
	}
	flows->count = (size_t)(last - flows->items) + 1;
}

static int compare_sites(const void *left, const void *right, void *context)
{
	const struct viewpoint *from = context;
	const struct lease *lease = from->lease;
	site_index a = *(const site_index *)left, b = *(const site_index *)right;
	double to_a = lease_distance(lease, a, from->leaf);
	double to_b = lease_distance(lease, b, from->leaf);

	if (to_a != to_b)
		return to_a < to_b ? -1 : 1;
	if (lease->sites[a].price.request != lease->sites[b].price.request)
		return lease->sites[a].price.request < lease->sites[b].price.request ? -1 : 1;
	return a - b;
}

static void set_orders(struct assembly *assembly, const struct flows *flows)
{
	const struct lease *lease = assembly->lease;
	struct plan *plan = assembly->plan;
	bool *is_open = mem_alloc(lease->site_count, sizeof(*is_open));
	site_index *sites = mem_alloc(lease->site_count, sizeof(*sites));
	node_id *order = mem_alloc(lease->site_count, sizeof(*order));

	for (size_t i = 0; i < flows->count; i++)
		is_open[flows->items[i].site] = true;
	for (size_t id = 1; id < plan->node_count; id++) {
		struct viewpoint from = { lease, (node_id)id };
		size_t count = 0;

		for (size_t site = 0; site < lease->site_count; site++)
			if (is_open[site] && isfinite(lease_distance(lease, site, from.leaf)))
				sites[count++] = (site_index)site;
		qsort_r(sites, count, sizeof(*sites), compare_sites, &from);
		for (size_t i = 0; i < count; i++)
			order[i] = lease->sites[sites[i]].node;
		plan_set_order(plan, from.leaf, order, count);
		preference_init(&assembly->preferences[id], plan->nodes[id].order, count,
				plan->node_count);
		plan->nodes[id].is_leaf |= node_set_has(&lease->demand->leaves, from.leaf);
	}
	free(order);
	free(sites);
	free(is_open);
}

/* Rounds the running sum, so that the weights make a whole. Returns rate times distance. */
static double add_leaf(struct assembly *assembly, const struct flow *flows, size_t count,
		       double rate)
{
	const struct lease *lease = assembly->lease;
	double whole = 0, sum = 0, distance = 0;
	uint32_t given = 0;

	for (size_t i = 0; i < count; i++)
		whole += flows[i].rate;
	for (const struct flow *flow = flows; flow < flows + count; flow++) {
		node_id node = lease->sites[flow->site].node;
		uint32_t weight;
		double served;

		sum += flow->rate;
		weight = (uint32_t)lround(sum / whole * PLAN_SHARE_WHOLE) - given;
		if (!weight)
			continue;
		given += weight;
		served = rate * ((double)weight / PLAN_SHARE_WHOLE);
		assembly->shares[assembly->share_count++] =
			(struct plan_share){ flow->leaf, node, weight };
		assembly->plan->nodes[node].load += served;
		distance += served * lease_distance(lease, flow->site, flow->leaf);
	}
	return distance;
}

static void list_holders(struct assembly *assembly)
{
	struct node_set set = { 0 };

	for (size_t i = 0; i < assembly->share_count; i++)
		node_set_add(&set, assembly->shares[i].node);
	assembly->holder_count = 0;
	for (size_t id = 1; id < assembly->plan->node_count; id++)
		if (node_set_has(&set, (node_id)id))
			assembly->holders[assembly->holder_count++] = (node_id)id;
}

static void drop_implied_shares(struct assembly *assembly)
{
	size_t kept = 0;

	for (size_t i = 0; i < assembly->share_count; i++) {
		struct plan_share share = assembly->shares[i];

		if (share.weight != PLAN_SHARE_WHOLE ||
		    share.node != preference_choose(&assembly->preferences[share.leaf],
						    assembly->holders, assembly->holder_count,
						    NULL))
			assembly->shares[kept++] = share;
	}
	assembly->share_count = kept;
}

/* Adds the object of the first flow, and returns the flow after its last. */
static const struct flow *add_object(struct assembly *assembly, const struct flow *flow,
				     const struct flow *end, struct leaf_rate *rates)
{
	const struct lease *lease = assembly->lease;
	uint32_t number = flow->object;
	const struct lease_object *object = &lease->objects[number];
	size_t leaf_count = demand_expand(lease->demand, object->index, rates);
	double distance = 0;

	assembly->share_count = 0;
	for (size_t j = 0; j < leaf_count; j++) {
		const struct flow *first = flow;

		while (flow < end && flow->object == number && flow->leaf == rates[j].leaf)
			flow++;
		distance += add_leaf(assembly, first, (size_t)(flow - first), rates[j].rate);
	}
	list_holders(assembly);
	drop_implied_shares(assembly);
	plan_add_object(assembly->plan, &(struct plan_object){
						.key = lease->demand->objects[object->index].key,
						.size = object->size,
						.holders = assembly->holders,
						.holder_count = (uint32_t)assembly->holder_count,
						.shares = assembly->shares,
						.share_count = (uint32_t)assembly->share_count,
						.rate = (float)object->rate,
					});
	assembly->distance += distance;
	assembly->result->worst_distance =
		MAX(assembly->result->worst_distance, distance / object->rate);
	return flow;
}

static void add_bills(const struct site *site, struct provision_result *result)
{
	for (size_t id = 1; id < site->node_count; id++) {
		const struct plan_node *node = &result->plan->nodes[id];
		struct site_price price = site->nodes[id].price;
		struct bill *bill = &result->bills[id];

		if (!node->copies)
			continue;
		*bill = (struct bill){ price.open, price.storage * (double)node->bytes / LEASE_MB,
				       price.request * node->load };
		result->total.opening += bill->opening;
		result->total.storage += bill->storage;
		result->total.serving += bill->serving;
	}
}

void assemble_result(const struct lease *lease, struct flows *flows,
		     struct provision_result *result)
{
	size_t nodes = lease->file->node_count;
	struct leaf_rate *rates = mem_alloc(nodes, sizeof(*rates));
	struct plan *plan = plan_create(lease->file);
	struct assembly assembly = {
		.lease = lease,
		.result = result,
		.plan = plan,
		.preferences = mem_alloc(nodes, sizeof(struct preference)),
		.holders = mem_alloc(nodes, sizeof(node_id)),
		.shares = mem_alloc(nodes * lease->site_count, sizeof(struct plan_share)),
	};

	*result = (struct provision_result){ .plan = plan,
					     .bills = mem_alloc(nodes, sizeof(struct bill)) };
	merge_flows(lease, flows);
	set_orders(&assembly, flows);
	for (size_t at = 0; at < flows->count;)
		at = (size_t)(add_object(&assembly, flows->items + at, flows->items + flows->count,
					 rates) -
			      flows->items);
	plan->summary.rate = lease->demand->rate;
	plan->summary.cost = flows->count ? assembly.distance / lease->demand->rate : 0;
	plan->summary.bound = NAN;
	add_bills(lease->file, result);
	for (size_t id = 0; id < nodes; id++)
		preference_free(&assembly.preferences[id]);
	free(assembly.preferences);
	free(assembly.holders);
	free(assembly.shares);
	free(rates);
}
