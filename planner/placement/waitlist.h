/*
 * Offers that did not fit when their turn came, in one list for each node. When a node gets room
 * back, the best offer that now fits is found without looking at most of those that still do not.
 *
 * A list is cut into buckets, each an unsorted stretch of the order of offers. The buckets form a
 * treap that is small enough to stay in cache, and each subtree has a floor under its needs.
 * Removing an offer leaves the floors low, until a search is misled by them and raises them.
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

/* Buckets and tickets are numbered from 1, and 0 is none. */
struct waitlist {
	struct bucket *buckets;
	struct waiter *waiters; /* a fixed number for each bucket */
	size_t bucket_count, bucket_capacity, waiter_capacity;
	uint32_t unused_bucket; /* a chain of them to use again */
	uint32_t *roots; /* by list */

	struct ticket *tickets;
	size_t ticket_count, ticket_capacity;
	uint32_t unused_ticket; /* likewise */
	uint32_t *latest; /* by object: the chain of its tickets */
};

void waitlist_init(struct waitlist *waitlist, size_t list_count, size_t object_count);
void waitlist_free(struct waitlist *waitlist);

/* No two offers in a list may be for the same object and node. */
void waitlist_add(struct waitlist *waitlist, node_id list, const struct offer *offer,
		  struct room need);
/* Removes the object's offers from all lists. */
void waitlist_remove(struct waitlist *waitlist, uint32_t object);

/* The list's best offer that fits, or NULL. It holds until an offer is added or removed. */
const struct offer *waitlist_best(struct waitlist *waitlist, node_id list, struct room room);
