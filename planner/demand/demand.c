#include "planner/demand/demand.h"

#include <stdlib.h>

static size_t expand_smoothed(const struct demand *demand, size_t object, struct leaf_rate *rates)
{
	size_t pair = demand->starts[object], end = demand->starts[object + 1];
	double popularity = demand->popularity[object];

	if (pair == end)
		return 0;
	for (size_t i = 0; i < demand->shared_count; i++) {
		rates[i].leaf = demand->shared[i].leaf;
		rates[i].rate = demand->shared[i].rate * popularity;
		if (pair < end && demand->pair_leaves[pair] == rates[i].leaf)
			rates[i].rate += demand->pair_rates[pair++];
	}
	return demand->shared_count;
}

size_t demand_expand(const struct demand *demand, size_t object, struct leaf_rate *rates)
{
	size_t start = demand->starts[object], count = demand->starts[object + 1] - start;

	if (demand->popularity)
		return expand_smoothed(demand, object, rates);
	for (size_t i = 0; i < count; i++)
		rates[i] = (struct leaf_rate){ demand->pair_leaves[start + i],
					       demand->pair_rates[start + i] };
	return count;
}

void demand_smooth(struct demand *demand, double weight)
{
	struct leaf_rate *shared;

	if (weight == 0 || demand->rate == 0)
		return;
	shared = demand->shared = mem_alloc(LIMIT_NODES + 1, sizeof(*shared));
	demand->popularity = mem_alloc(demand->object_count, sizeof(*demand->popularity));
	for (size_t i = 0; i < demand->object_count; i++) {
		for (size_t pair = demand->starts[i]; pair < demand->starts[i + 1]; pair++) {
			demand->popularity[i] += demand->pair_rates[pair];
			shared[demand->pair_leaves[pair]].rate += demand->pair_rates[pair];
			demand->pair_rates[pair] *= 1 - weight;
		}
		demand->popularity[i] /= demand->rate;
	}
	for (size_t leaf = 0; leaf <= LIMIT_NODES; leaf++)
		if (shared[leaf].rate > 0)
			shared[demand->shared_count++] =
				(struct leaf_rate){ (node_id)leaf, weight * shared[leaf].rate };
}

uint64_t demand_mean_size(const struct demand *demand, size_t *unsized)
{
	unsigned __int128 bytes = 0;
	size_t sized = 0;

	for (size_t i = 0; i < demand->object_count; i++) {
		if (demand->objects[i].has_size) {
			bytes += demand->objects[i].size;
			sized++;
		}
	}
	*unsized = demand->object_count - sized;
	return sized ? (uint64_t)(bytes / sized) : 0;
}

void demand_free(struct demand *demand)
{
	if (!demand)
		return;
	free(demand->objects);
	free(demand->starts);
	free(demand->pair_leaves);
	free(demand->pair_rates);
	free(demand->shared);
	free(demand->popularity);
	arena_free(&demand->keys);
	free(demand);
}
