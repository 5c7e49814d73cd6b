#include "planner/simulate/sizing.h"

#include <stdlib.h>

static uint64_t room_of(const struct topology *topology, node_id id, const uint64_t *storage)
{
	struct amount capacity = topology->site->nodes[id].capacity;

	if (capacity.unit == AMOUNT_UNSET)
		return UINT64_MAX;
	return capacity.value - MIN(storage[id], capacity.value);
}

/* Rounds the running total, not each share, so that the shares add up. Returns what it gave. */
static uint64_t share_once(const struct topology *topology, uint64_t budget, const double *weights,
			   uint64_t *storage)
{
	long double total = 0, running = 0;
	uint64_t offered = 0, given = 0;

	for (size_t i = 0; i < topology->cache_count; i++)
		if (room_of(topology, topology->caches[i], storage))
			total += weights[topology->caches[i]];
	for (size_t i = 0; i < topology->cache_count && total > 0; i++) {
		node_id id = topology->caches[i];
		uint64_t room = room_of(topology, id, storage), share;

		if (!room)
			continue;
		running += weights[id];
		share = (uint64_t)(running / total * budget + 0.5L) - offered;
		offered += share;
		storage[id] += MIN(share, room);
		given += MIN(share, room);
	}
	return given;
}

uint64_t sizing_share(const struct topology *topology, uint64_t budget, const double *weights,
		      uint64_t *storage)
{
	for (uint64_t given = 1; budget && given; budget -= given)
		given = share_once(topology, budget, weights, storage);
	return budget;
}

static double count_levels(const struct site *site, node_id id, double *levels)
{
	const struct site_node *node = &site->nodes[id];
	double below = 0;

	for (size_t i = 0; i < node->child_count; i++) {
		double level = count_levels(site, node->children[i], levels);

		below = MAX(below, level);
	}
	levels[id] = below + site_node_is_cache(node);
	return levels[id];
}

void sizing_by_rule(const struct topology *topology, uint64_t budget, enum sizing_rule rule,
		    uint64_t *storage)
{
	const struct site *site = topology->site;
	double *weights = mem_alloc(site->node_count, sizeof(*weights));

	for (size_t id = 1; id < site->node_count; id++)
		weights[id] = rule == SIZING_WEIGHT ? site->nodes[id].weight : 1;
	if (rule == SIZING_BIG_TOP)
		count_levels(site, NODE_ORIGIN, weights);
	sizing_share(topology, budget, weights, storage);
	free(weights);
}
