/* What a best-first search has yet to visit, least key first. Starts as { 0 }. */
#pragma once

#include <math.h>
#include <stddef.h>

struct frontier_entry {
	double key;
	void *item; /* borrowed */
};

struct frontier {
	struct frontier_entry *entries;
	size_t count, capacity;
};

void frontier_push(struct frontier *frontier, double key, void *item);
/* It must not be empty. */
void *frontier_pop(struct frontier *frontier);
void frontier_free(struct frontier *frontier);

static inline double frontier_least(const struct frontier *frontier)
{
	return frontier->count ? frontier->entries[0].key : INFINITY;
}
