#include "planner/placement/offer_heap.h"

#include <stdlib.h>

#include "common/macros.h"
#include "planner/scattered.h"

/* Half the levels of a binary heap, and so half the cache misses. */
#define FAN_OUT 4

void offer_heap_init(struct offer_heap *heap, size_t owner_count)
{
	*heap = (struct offer_heap){
		.items = scattered_alloc(owner_count, sizeof(*heap->items)),
		.places = scattered_alloc(owner_count, sizeof(*heap->places)),
	};
}

void offer_heap_free(struct offer_heap *heap)
{
	free(heap->items);
	free(heap->places);
}

static void put(struct offer_heap *heap, size_t at, const struct owned_offer *item)
{
	heap->items[at] = *item;
	heap->places[item->owner] = (uint32_t)at + 1;
}

static size_t best_child(const struct offer_heap *heap, size_t parent)
{
	size_t best = FAN_OUT * parent + 1, end = MIN(best + FAN_OUT, heap->count);

	for (size_t child = best + 1; child < end; child++)
		if (offer_beats(&heap->items[child].offer, &heap->items[best].offer))
			best = child;
	return best;
}

/* Which of them will be read is not known yet, but waiting for all takes no longer. */
static void fetch_grandchildren(const struct offer_heap *heap, size_t parent)
{
	size_t first = FAN_OUT * (FAN_OUT * parent + 1) + 1;

	for (size_t at = first; at <= first + FAN_OUT * FAN_OUT && at < heap->count; at += 2)
		__builtin_prefetch(&heap->items[at]);
}

/* Moves the hole up or down to where the item belongs, and fills it. */
static void settle(struct offer_heap *heap, size_t hole, struct owned_offer item)
{
	while (hole && offer_beats(&item.offer, &heap->items[(hole - 1) / FAN_OUT].offer)) {
		put(heap, hole, &heap->items[(hole - 1) / FAN_OUT]);
		hole = (hole - 1) / FAN_OUT;
	}
	while (FAN_OUT * hole + 1 < heap->count) {
		size_t child;

		fetch_grandchildren(heap, hole);
		child = best_child(heap, hole);
		if (!offer_beats(&heap->items[child].offer, &item.offer))
			break;
		put(heap, hole, &heap->items[child]);
		hole = child;
	}
	put(heap, hole, &item);
}

void offer_heap_set(struct offer_heap *heap, size_t owner, const struct offer *offer)
{
	size_t place = heap->places[owner];

	if (offer) {
		size_t hole = place ? place - 1 : heap->count++;

		settle(heap, hole, (struct owned_offer){ *offer, (uint32_t)owner });
	} else if (place) {
		heap->places[owner] = 0;
		if (place - 1 != --heap->count)
			settle(heap, place - 1, heap->items[heap->count]);
	}
}
