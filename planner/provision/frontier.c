#include "planner/provision/frontier.h"

#include <stdlib.h>

#include "common/memory.h"

void frontier_push(struct frontier *frontier, double key, void *item)
{
	size_t at = frontier->count++;

	frontier->entries = mem_grow(frontier->entries, &frontier->capacity, frontier->count,
				     sizeof(*frontier->entries));
	for (; at && frontier->entries[(at - 1) / 2].key > key; at = (at - 1) / 2)
		frontier->entries[at] = frontier->entries[(at - 1) / 2];
	frontier->entries[at] = (struct frontier_entry){ key, item };
}

void *frontier_pop(struct frontier *frontier)
{
	struct frontier_entry *entries = frontier->entries, last = entries[--frontier->count];
	void *least = entries[0].item;
	size_t at = 0;

	for (size_t child; (child = 2 * at + 1) < frontier->count; at = child) {
		child += child + 1 < frontier->count && entries[child + 1].key < entries[child].key;
		if (entries[child].key >= last.key)
			break;
		entries[at] = entries[child];
	}
	entries[at] = last;
	return least;
}

void frontier_free(struct frontier *frontier)
{
	free(frontier->entries);
}
