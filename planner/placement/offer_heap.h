/* A heap of offers with the best on top. Each of a fixed set of owners has at most one in it. */
#pragma once

#include <stddef.h>

#include "planner/placement/offer.h"

struct owned_offer {
	struct offer offer;
	uint32_t owner;
};

struct offer_heap {
	struct owned_offer *items; /* the best is first */
	size_t count;
	uint32_t *places; /* by owner: its index in items plus one, or 0 */
};

void offer_heap_init(struct offer_heap *heap, size_t owner_count);
void offer_heap_free(struct offer_heap *heap);

/* Replaces the owner's offer. NULL withdraws it. */
void offer_heap_set(struct offer_heap *heap, size_t owner, const struct offer *offer);
