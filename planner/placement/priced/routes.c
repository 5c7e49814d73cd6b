#include "planner/placement/priced/routes.h"

#include <math.h>
#include <stdlib.h>

#include "common/random.h"
#include "planner/placement/priced/relief.h"
#include "planner/placement/priced/tuning.h"

#define FIRST_SLOTS 256
#define HOT_FRACTION 128 /* one in so many objects is hot */

void routes_choose_object(struct routes *routes, size_t rank)
{
	const struct market *market = routes->market;
	uint32_t object = market->ranking[rank].object;

	for (size_t i = 0; routes->holders && i < routes->holders->count; i++)
		routes->holds[holder_list_nodes(routes->holders)[i]] = false;
	routes->holders = &routes->copies->objects[object];
	for (size_t i = 0; i < routes->holders->count; i++)
		routes->holds[holder_list_nodes(routes->holders)[i]] = true;
	routes->leaf_count = demand_expand(market->problem->demand, object, routes->rates);
	routes->is_hot = rank < MAX(market->object_count / HOT_FRACTION, TUNING_SEARCH_OBJECTS);
}

/* Writes the flows after the last bundle's, where they stay if the bundle is new. */
static struct bundle draft_bundle(struct routes *routes, node_id leaf)
{
	const struct problem_node *nodes = routes->ranked.nodes;
	struct bundle bundle = { 2U * leaf + routes->is_hot, (uint32_t)routes->flow_count, leaf, 0,
				 routes->is_hot };

	if (routes->flow_count + TUNING_ROUTE_CHOICES > routes->flow_capacity)
		routes->flows =
			mem_grow(routes->flows, &routes->flow_capacity,
				 routes->flow_count + TUNING_ROUTE_CHOICES, sizeof(*routes->flows));
	for (const struct candidate *at = nodes[leaf].candidates;; at++) {
		bool is_last;

		if (!routes->holds[at->node])
			continue;
		is_last = !isfinite(nodes[at->node].max_load);
		if (!is_last && bundle.flow_count + 1 == TUNING_ROUTE_CHOICES)
			continue;
		routes->flows[bundle.first_flow + bundle.flow_count++] =
			(struct flow){ 0, at->distance, (uint32_t)routes->bundle_count, at->node };
		bundle.hash = random_mix(bundle.hash << 13 ^ bundle.hash >> 51 ^ at->node);
		if (is_last)
			return bundle;
	}
}

static bool same_bundle(const struct routes *routes, const struct bundle *a, const struct bundle *b)
{
	if (a->hash != b->hash || a->leaf != b->leaf || a->flow_count != b->flow_count ||
	    a->is_hot != b->is_hot)
		return false;
	for (size_t i = 0; i < a->flow_count; i++)
		if (routes->flows[a->first_flow + i].node != routes->flows[b->first_flow + i].node)
			return false;
	return true;
}

static uint32_t *find_slot(const struct routes *routes, const struct bundle *bundle)
{
	size_t at = bundle->hash & routes->slot_mask;

	while (routes->slots[at] &&
	       !same_bundle(routes, &routes->bundles[routes->slots[at] - 1], bundle))
		at = (at + 1) & routes->slot_mask;
	return &routes->slots[at];
}

static void resize_slots(struct routes *routes, size_t count)
{
	free(routes->slots);
	routes->slots = mem_alloc(count, sizeof(*routes->slots));
	routes->slot_mask = count - 1;
	for (size_t i = 0; i < routes->bundle_count; i++)
		*find_slot(routes, &routes->bundles[i]) = (uint32_t)i + 1;
}

const struct bundle *routes_find_bundle(struct routes *routes, node_id leaf)
{
	struct bundle draft = draft_bundle(routes, leaf);
	uint32_t *slot = find_slot(routes, &draft);

	if (*slot)
		return &routes->bundles[*slot - 1];
	routes->bundles = mem_grow(routes->bundles, &routes->bundle_capacity,
				   routes->bundle_count + 1, sizeof(*routes->bundles));
	routes->bundles[routes->bundle_count++] = draft;
	routes->flow_count += draft.flow_count;
	*slot = (uint32_t)routes->bundle_count;
	if (2 * routes->bundle_count > routes->slot_mask)
		resize_slots(routes, 2 * (routes->slot_mask + 1));
	return &routes->bundles[routes->bundle_count - 1];
}

static void send_to_nearest(struct routes *routes, struct leaf_rate asked)
{
	uint32_t first = routes_find_bundle(routes, asked.leaf)->first_flow;

	routes->flows[first].rate += asked.rate;
	routes->loads[routes->flows[first].node] += asked.rate;
	routes->largest_rate = MAX(routes->largest_rate, asked.rate);
}

void routes_init(struct routes *routes, const struct market *market, const struct copies *copies,
		 const double *prices)
{
	size_t node_count = market->problem->node_count;

	*routes = (struct routes){
		.market = market,
		.copies = copies,
		.loads = mem_alloc(node_count, sizeof(*routes->loads)),
		.tolls = mem_alloc(node_count, sizeof(*routes->tolls)),
		.rates = mem_alloc(node_count, sizeof(*routes->rates)),
		.holds = mem_alloc(node_count, sizeof(*routes->holds)),
		.cost = market->empty_cost,
	};
	routes->holds[NODE_ORIGIN] = true;
	market_rank_candidates(market, prices, &routes->ranked);
	resize_slots(routes, FIRST_SLOTS);
	for (size_t rank = 0; rank < market->object_count; rank++) {
		if (!copies->objects[market->ranking[rank].object].count)
			continue;
		routes_choose_object(routes, rank);
		for (size_t i = 0; i < routes->leaf_count; i++)
			send_to_nearest(routes, routes->rates[i]);
		routes->pair_count += routes->leaf_count;
	}
	relieve_overloads(routes);
	for (size_t i = 0; i < routes->flow_count; i++) {
		const struct flow *flow = &routes->flows[i];

		routes->cost -= flow->rate * (market->heights[routes->bundles[flow->bundle].leaf] -
					      flow->distance);
	}
}

void routes_free(struct routes *routes)
{
	problem_free(&routes->ranked);
	free(routes->bundles);
	free(routes->flows);
	free(routes->slots);
	free(routes->loads);
	free(routes->tolls);
	free(routes->rates);
	free(routes->holds);
}
