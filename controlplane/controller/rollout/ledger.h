/* Every copy that is wanted on a node, or may still be on one. */
#pragma once

#include "config/plan/plan.h"
#include "config/site/site.h"

enum copy_flag {
	COPY_WANTED = 1 << 0, /* the target plan has it */
	COPY_ROUTED = 1 << 1, /* the live plan has it */
	COPY_HELD = 1 << 2, /* the node is known to have it */
	COPY_PRESENT = 1 << 3, /* the node may have it */
	COPY_CRAMPED = 1 << 4, /* it waits for purges to make room on its node */
	COPY_BUSY = 1 << 5, /* an operation is under way */
	COPY_AWAITED = 1 << 6, /* that operation is its first warm-up, which the swap waits for */
	COPY_SERVING = COPY_ROUTED | COPY_HELD | COPY_PRESENT,
};

struct copy {
	struct span key;
	uint64_t size;
	double due; /* of its next operation, on clock_seconds(); INFINITY until its grace begins */
	float rate; /* of the object */
	node_id node; /* as the site numbers it */
	uint8_t flags; /* with none, the entry is dead */
	uint8_t failures; /* in a row */
};

/* Starts as { 0 }. */
struct ledger {
	struct copy *copies; /* ascending by key, then node */
	size_t count, capacity;
	struct arena keys;
};

static inline bool copy_is(const struct copy *copy, unsigned int flags)
{
	return (copy->flags & flags) == flags;
}

/*
 * Sets `flags` on the plan's copies, adding those that are new. With COPY_WANTED among them, no
 * other copy stays wanted. Nodes that the site lacks and dead entries are left out. Every pointer
 * and index into the ledger is void afterwards.
 */
void ledger_merge(struct ledger *ledger, const struct site *site, const struct plan *plan,
		  unsigned int flags);

/* For another thread. It borrows the keys, so it holds until the original is next merged. */
struct ledger ledger_snapshot(const struct ledger *ledger);

/* NULL if there is no such copy. */
struct copy *ledger_find(const struct ledger *ledger, struct span key, node_id node);

/* The index after the last copy of the object that `start` is a copy of. */
size_t ledger_object_end(const struct ledger *ledger, size_t start);

/* A plan with every copy and no routes: the ledger's form on disk. */
struct plan *ledger_to_plan(const struct ledger *ledger, const struct site *site);

void ledger_free(struct ledger *ledger);
