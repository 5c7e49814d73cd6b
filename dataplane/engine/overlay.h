/*
 * Exceptions for single objects, which change far more often than a plan. An overlay is only read
 * while it is published. Changes go into another one, and leave the plan's table alone.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/memory.h"
#include "config/node.h"

struct exception {
	uint64_t hash; /* route_table_hash() of the key */
	const node_id *excluded; /* site nodes whose copy must not be served */
	uint16_t excluded_count;
	bool is_hot; /* unplanned, and served by its clients' own leaves */
	bool is_used;
};

struct overlay {
	uint64_t *filter; /* a bit for each hash's top bits, so most requests read no slot */
	unsigned int filter_shift;
	struct exception *slots; /* probed linearly: control/exceptions/ deletes by that */
	size_t slot_mask;
	struct arena arena;
};

/* With room for this many objects. */
struct overlay *overlay_create(size_t count);
void overlay_free(struct overlay *overlay);

/* An object may be given to both. Excluding copies the nodes, and replaces any earlier list. */
void overlay_mark_hot(struct overlay *overlay, uint64_t hash);
void overlay_exclude(struct overlay *overlay, uint64_t hash, const node_id *nodes, size_t count);

static inline bool overlay_may_hold(const struct overlay *overlay, uint64_t hash)
{
	uint64_t bit = hash >> overlay->filter_shift;

	return overlay->filter[bit / 64] >> bit % 64 & 1;
}

/* An object with no exception gives one that is all zero. */
const struct exception *overlay_find(const struct overlay *overlay, uint64_t hash);
