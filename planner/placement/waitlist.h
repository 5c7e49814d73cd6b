/*
 * Offers that did not fit when their turn came, in one list for each node. When a node gets room
 * back, the best offer that now fits is found without looking at those that still do not: a list is
 * a treap in the order of its offers, and each subtree knows its least draw and its least weight.
 */
#pragma once

#include <stddef.h>

#include "planner/placement/offer.h"

/* What a node can still take, or what a copy needs. */
struct room {
	double load;
	uint64_t storage;
};

static inline bool room_holds(struct room room, struct room need)
{
	return need.load <= room.load && need.storage <= room.storage;
}

/* Waiters are numbered from 1, and 0 is none. */
struct waitlist {
	struct waiter *waiters;
	size_t count, capacity;
	uint32_t unused; /* a chain of waiters to use again */
	uint32_t *roots; /* by list */
	uint32_t *latest; /* by object: the chain of its waiters, the latest first */
};

void waitlist_init(struct waitlist *waitlist, size_t list_count, size_t object_count);
void waitlist_free(struct waitlist *waitlist);

void waitlist_add(struct waitlist *waitlist, node_id list, const struct offer *offer,
		  struct room need);
/* Removes the object's offer that was added last. False if it has none. */
bool waitlist_remove_latest(struct waitlist *waitlist, uint32_t object);

/* The list's best offer that fits, or NULL. It holds until the next change. */
const struct offer *waitlist_best(const struct waitlist *waitlist, node_id list, struct room room);
