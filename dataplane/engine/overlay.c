#include "dataplane/engine/overlay.h"

#include <stdlib.h>
#include <string.h>

/* With slots half empty, at most one request in 128 passes the filter in vain. */
#define FILTER_BITS_PER_SLOT 64

struct overlay *overlay_create(size_t count)
{
	struct overlay *overlay = mem_alloc(1, sizeof(*overlay));
	size_t slots = 64;

	while (slots < 2 * count)
		slots *= 2;
	overlay->slots = arena_alloc(&overlay->arena, slots, sizeof(*overlay->slots));
	overlay->slot_mask = slots - 1;
	overlay->filter = arena_alloc(&overlay->arena, slots, FILTER_BITS_PER_SLOT / 8);
	overlay->filter_shift = 64 - __builtin_ctzl(slots * FILTER_BITS_PER_SLOT);
	return overlay;
}

void overlay_free(struct overlay *overlay)
{
	if (!overlay)
		return;
	arena_free(&overlay->arena);
	free(overlay);
}

static struct exception *slot_of(const struct overlay *overlay, uint64_t hash)
{
	size_t at = hash & overlay->slot_mask;

	while (overlay->slots[at].is_used && overlay->slots[at].hash != hash)
		at = (at + 1) & overlay->slot_mask;
	return &overlay->slots[at];
}

const struct exception *overlay_find(const struct overlay *overlay, uint64_t hash)
{
	return slot_of(overlay, hash);
}

static struct exception *claim(struct overlay *overlay, uint64_t hash)
{
	struct exception *exception = slot_of(overlay, hash);
	uint64_t bit = hash >> overlay->filter_shift;

	overlay->filter[bit / 64] |= 1ULL << bit % 64;
	exception->hash = hash;
	exception->is_used = true;
	return exception;
}

void overlay_mark_hot(struct overlay *overlay, uint64_t hash)
{
	claim(overlay, hash)->is_hot = true;
}

void overlay_exclude(struct overlay *overlay, uint64_t hash, const node_id *nodes, size_t count)
{
	struct exception *exception = claim(overlay, hash);

	exception->excluded = memcpy(arena_alloc(&overlay->arena, count, sizeof(*nodes)), nodes,
				     count * sizeof(*nodes));
	exception->excluded_count = (uint16_t)count;
}
