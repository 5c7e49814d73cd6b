/*
 * The fleet's exclusions: which objects are kept away from which nodes. They are stored as a short
 * list of batches, so a router that keeps up applies one batch, and one that was away applies the
 * difference between its own set and the fleet's.
 *
 * A batch is {"command": "exclude" or "admit", "objects": [{"key": K, "nodes": [N, ...]}, ...]}.
 * A set is {K: {N: true, ...}, ...}.
 */
#pragma once

#include "controlplane/fleet/store/head.h"

void exclusions_apply(json_t *set, bool excludes, const json_t *objects);
/* The objects of a batch, for what is in `set` and not in `without`, which may be NULL. */
json_t *exclusions_list(json_t *set, const json_t *without);

static inline bool exclusions_batch_excludes(const json_t *batch)
{
	return span_is(span_of(json_string_value(json_object_get(batch, "command")) ?: ""),
		       "exclude");
}

json_t *exclusions_fetch_batch(const struct link *link, const struct parcel *parcel,
			       struct error *err);
json_t *exclusions_fetch_set(const struct link *link, const struct head *head, struct error *err);

/*
 * Adds a batch to the exclusions of `head`, and fails if the store's are others by now: an
 * admission is sound only from someone who knows why the node was excluded. Else as for
 * head_change().
 */
int exclusions_append(const struct link *link, uint64_t fence, bool excludes, json_t *objects,
		      struct head *head, struct error *err);
