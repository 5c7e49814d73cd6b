/*
 * The objects that are hot or have stale copies, and the overlay that tells workers of them.
 *
 * A change costs the same however many stand. There are two overlays: the change is made to the one
 * that no worker reads, they swap places, and it is made again to the other.
 */
#pragma once

#include "common/text.h"
#include "dataplane/control/nodes/node.h"
#include "dataplane/engine/overlay.h"

struct excepted {
	struct excepted *next, *next_changed;
	uint64_t hash;
	char *key; /* NULL until it is first excluded */
	struct node **nodes;
	uint16_t key_length, node_count;
	bool is_hot;
	bool is_changed;
	bool is_routed; /* workers need to know of it */
};

struct overlay_copy {
	struct overlay *overlay; /* NULL until it is next needed */
	size_t edits;
};

struct exceptions {
	struct excepted **buckets; /* by the top bits of the hash, as an overlay's filter is */
	unsigned int bucket_shift;
	size_t count, hot_count, routed_count;
	struct excepted *changed;
	size_t changed_count;
	bool is_renumbered; /* set it when a node's `id` or `is_left_out` changes */
	struct overlay_copy live, spare;
};

struct exceptions *exceptions_create(void);
void exceptions_free(struct exceptions *table);

/* These two return whether anything changed. */
bool exceptions_exclude(struct exceptions *table, uint64_t hash, struct span key,
			struct node *node);
bool exceptions_admit(struct exceptions *table, uint64_t hash, struct node *node);
void exceptions_set_hot(struct exceptions *table, uint64_t hash, bool is_hot);

/* The first with NULL, and then each in turn. */
struct excepted *exceptions_next(const struct exceptions *table, const struct excepted *last);

/* The overlay with all changes so far, to be published; NULL if there is nothing to say. */
const struct overlay *exceptions_prepare(struct exceptions *table);
/* Must follow, once no worker reads the overlay from before. */
void exceptions_settle(struct exceptions *table);

/* For the two above: drops the changes' marks, and the objects that are no exception any more. */
void exceptions_forget_changes(struct exceptions *table);
