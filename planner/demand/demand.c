#include "planner/demand/demand.h"

#include <stdlib.h>

size_t demand_expand(const struct demand *demand, size_t object, struct leaf_rate *rates)
{
	size_t start = demand->starts[object], count = demand->starts[object + 1] - start;

	for (size_t i = 0; i < count; i++)
		rates[i] = (struct leaf_rate){ demand->pair_leaves[start + i],
					       demand->pair_rates[start + i] };
	return count;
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
	arena_free(&demand->keys);
	free(demand);
}
