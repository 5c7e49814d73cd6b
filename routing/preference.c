#include "routing/preference.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LONG_ORDER 32
#define UNRANKED UINT16_MAX

static size_t add_peers(const struct site *site, node_id of, double distance,
			struct candidate *candidates)
{
	const struct site_node *parent = &site->nodes[site->nodes[of].parent.id];
	size_t own = 0, count = 0;

	while (parent->children[own] != of)
		own++;
	for (size_t step = 1; step < parent->child_count; step++) {
		node_id peer = parent->children[(own + step) % parent->child_count];

		if (site_node_is_cache(&site->nodes[peer]))
			candidates[count++] = (struct candidate){ peer, distance };
	}
	return count;
}

/* Both runs ascend. Merges them in place from the back; a tie keeps the first run in front. */
static void merge_runs(struct candidate *all, size_t first, const struct candidate *second,
		       size_t second_count)
{
	for (size_t out = first + second_count; second_count;) {
		if (first && all[first - 1].distance > second[second_count - 1].distance)
			all[--out] = all[--first];
		else
			all[--out] = second[--second_count];
	}
}

size_t preference_candidates(const struct site *site, node_id leaf, struct candidate *candidates)
{
	struct candidate *peers = mem_resize(NULL, site->node_count, sizeof(*peers));
	double peer_distance = site->plan.peer_distance, distance = 0;
	size_t count = 0, peer_count = 0;

	for (node_id up = leaf; up != NODE_ORIGIN; up = site->nodes[up].parent.id) {
		if (site_node_is_cache(&site->nodes[up]))
			candidates[count++] = (struct candidate){ up, distance };
		if (isfinite(peer_distance))
			peer_count +=
				add_peers(site, up, distance + peer_distance, peers + peer_count);
		distance += site->nodes[up].distance;
	}
	while (peer_count && peers[peer_count - 1].distance > distance)
		peer_count--;
	merge_runs(candidates, count, peers, peer_count);
	count += peer_count;
	candidates[count++] = (struct candidate){ NODE_ORIGIN, distance };
	free(peers);
	return count;
}

void preference_fill_plan(const struct site *site, struct plan *plan)
{
	struct candidate *candidates = mem_alloc(site->node_count, sizeof(*candidates));
	node_id *order = mem_alloc(site->node_count, sizeof(*order));

	for (size_t leaf = 1; leaf < site->node_count; leaf++) {
		size_t length = preference_candidates(site, (node_id)leaf, candidates) - 1;

		for (size_t i = 0; i < length; i++)
			order[i] = candidates[i].node;
		plan_set_order(plan, (node_id)leaf, order, length);
	}
	free(order);
	free(candidates);
}

void preference_init(struct preference *preference, const node_id *order, size_t length,
		     size_t node_count)
{
	*preference = (struct preference){ order, length, NULL };
	if (length < LONG_ORDER)
		return;
	preference->rank = mem_alloc(node_count, sizeof(uint16_t));
	for (size_t node = 0; node < node_count; node++)
		preference->rank[node] = UNRANKED;
	for (size_t i = 0; i < length; i++)
		preference->rank[order[i]] = (uint16_t)i;
}

void preference_free(struct preference *preference)
{
	free(preference->rank);
}

static node_id choose_by_rank(const struct preference *preference, const node_id *holders,
			      size_t holder_count, const struct node_set *usable)
{
	uint16_t best = UNRANKED;

	for (size_t i = 0; i < holder_count; i++)
		if (!usable || node_set_has(usable, holders[i]))
			best = MIN(best, preference->rank[holders[i]]);
	return best == UNRANKED ? NODE_ORIGIN : preference->order[best];
}

node_id preference_choose(const struct preference *preference, const node_id *holders,
			  size_t holder_count, const struct node_set *usable)
{
	/* Few holders are quick to rank, and one of many stands early in the order. */
	if (preference->rank && holder_count < 4UL * LONG_ORDER)
		return choose_by_rank(preference, holders, holder_count, usable);

	for (size_t i = 0; i < preference->length; i++) {
		node_id node = preference->order[i];

		if ((!usable || node_set_has(usable, node)) &&
		    plan_find_holder(holders, holder_count, node) >= 0)
			return node;
	}
	return NODE_ORIGIN;
}

const char *preference_relation(const struct plan *plan, node_id leaf, node_id node)
{
	if (node == NODE_ORIGIN)
		return "origin";
	for (node_id up = leaf; up != NODE_ORIGIN; up = plan->nodes[up].parent) {
		if (up == node)
			return up == leaf ? "local" : "ancestor";
		if (plan->nodes[up].parent == plan->nodes[node].parent)
			return "peer";
	}
	return "remote";
}
