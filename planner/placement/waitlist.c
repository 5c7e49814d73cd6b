#include "planner/placement/waitlist.h"

#include <math.h>
#include <stdlib.h>

#include "common/macros.h"
#include "common/random.h"
#include "planner/scattered.h"

#define SEATS 32 /* in a bucket */
#define ALL_SEATS UINT32_MAX

#define NO_NEED_YET ((struct room){ INFINITY, UINT64_MAX })

enum side {
	BETTER,
	WORSE
};

struct waiter {
	struct offer offer;
	struct room need;
	uint32_t ticket;
};

/* Follows a waiter from seat to seat. */
struct ticket {
	uint32_t seat; /* the waiter's index */
	uint32_t earlier; /* in its object's chain, or in the unused one */
};

struct bucket {
	struct offer top; /* none of its offers beats this, and all beat the next bucket's */
	uint32_t children[2]; /* by side; the first also chains the unused buckets */
	struct room floor, subtree_floor;
	uint32_t taken; /* a bit for each seat */
	node_id list;
};

void waitlist_init(struct waitlist *waitlist, size_t list_count, size_t object_count)
{
	size_t tickets = 2 * object_count + 1, buckets = tickets / (SEATS / 2) + 1;

	*waitlist = (struct waitlist){
		.buckets = scattered_alloc(buckets, sizeof(struct bucket)),
		.waiters = scattered_alloc(buckets * SEATS, sizeof(struct waiter)),
		.bucket_count = 1,
		.bucket_capacity = buckets,
		.waiter_capacity = buckets * SEATS,
		.roots = mem_alloc(list_count, sizeof(*waitlist->roots)),
		.tickets = scattered_alloc(tickets, sizeof(struct ticket)),
		.ticket_count = 1,
		.ticket_capacity = tickets,
		.latest = scattered_alloc(object_count, sizeof(*waitlist->latest)),
	};
}

void waitlist_free(struct waitlist *waitlist)
{
	free(waitlist->buckets);
	free(waitlist->waiters);
	free(waitlist->roots);
	free(waitlist->tickets);
	free(waitlist->latest);
}

static bool stands_above(uint32_t a, uint32_t b)
{
	return random_mix(a) > random_mix(b);
}

static enum side side_of(const struct offer *offer, const struct bucket *bucket)
{
	return offer_beats(offer, &bucket->top) ? BETTER : WORSE;
}

static struct room least_of(struct room a, struct room b)
{
	return (struct room){ MIN(a.load, b.load), MIN(a.storage, b.storage) };
}

static void sum_up_floors(struct bucket *buckets, uint32_t root)
{
	struct bucket *bucket = &buckets[root];

	bucket->subtree_floor = bucket->floor;
	for (size_t i = 0; i < ARRAY_SIZE(bucket->children); i++)
		if (bucket->children[i])
			bucket->subtree_floor = least_of(
				bucket->subtree_floor, buckets[bucket->children[i]].subtree_floor);
}

/* This and the next three return the subtree's new root. */
static uint32_t attach(struct bucket *buckets, uint32_t parent, enum side side, uint32_t child)
{
	buckets[parent].children[side] = child;
	sum_up_floors(buckets, parent);
	return parent;
}

static uint32_t insert(struct bucket *buckets, uint32_t root, uint32_t item)
{
	enum side side;
	uint32_t child;

	if (!root)
		return item;
	side = side_of(&buckets[item].top, &buckets[root]);
	child = insert(buckets, buckets[root].children[side], item);
	if (child != item || !stands_above(item, root))
		return attach(buckets, root, side, child);
	attach(buckets, root, side, buckets[item].children[!side]);
	return attach(buckets, item, !side, root);
}

static uint32_t join(struct bucket *buckets, uint32_t better, uint32_t worse)
{
	if (!better || !worse)
		return better ? better : worse;
	if (stands_above(better, worse))
		return attach(buckets, better, WORSE,
			      join(buckets, buckets[better].children[WORSE], worse));
	return attach(buckets, worse, BETTER,
		      join(buckets, better, buckets[worse].children[BETTER]));
}

static uint32_t erase(struct bucket *buckets, uint32_t root, uint32_t item)
{
	enum side side;

	if (root == item)
		return join(buckets, buckets[item].children[BETTER], buckets[item].children[WORSE]);
	side = side_of(&buckets[item].top, &buckets[root]);
	return attach(buckets, root, side, erase(buckets, buckets[root].children[side], item));
}

static uint32_t open_bucket(struct waitlist *waitlist, node_id list, struct offer top)
{
	uint32_t item = waitlist->unused_bucket;

	if (item) {
		waitlist->unused_bucket = waitlist->buckets[item].children[0];
	} else {
		item = (uint32_t)waitlist->bucket_count++;
		waitlist->buckets = mem_grow(waitlist->buckets, &waitlist->bucket_capacity,
					     waitlist->bucket_count, sizeof(struct bucket));
		waitlist->waiters = mem_grow(waitlist->waiters, &waitlist->waiter_capacity,
					     waitlist->bucket_count * SEATS, sizeof(struct waiter));
	}
	waitlist->buckets[item] = (struct bucket){ .top = top, .floor = NO_NEED_YET, .list = list };
	return item;
}

static void link_bucket(struct waitlist *waitlist, uint32_t item)
{
	uint32_t *root = &waitlist->roots[waitlist->buckets[item].list];

	sum_up_floors(waitlist->buckets, item);
	*root = insert(waitlist->buckets, *root, item);
}

static void close_bucket(struct waitlist *waitlist, uint32_t item)
{
	uint32_t *root = &waitlist->roots[waitlist->buckets[item].list];

	*root = erase(waitlist->buckets, *root, item);
	waitlist->buckets[item].children[0] = waitlist->unused_bucket;
	waitlist->unused_bucket = item;
}

static void seat(struct waitlist *waitlist, uint32_t item, const struct waiter *waiter)
{
	struct bucket *bucket = &waitlist->buckets[item];
	uint32_t place = (uint32_t)__builtin_ctz(~bucket->taken);

	bucket->taken |= 1U << place;
	bucket->floor = least_of(bucket->floor, waiter->need);
	waitlist->waiters[item * SEATS + place] = *waiter;
	waitlist->tickets[waiter->ticket].seat = item * SEATS + place;
}

/* Moves the worse half of a full bucket to a new one. */
static void split(struct waitlist *waitlist, uint32_t full)
{
	const struct waiter *waiters = &waitlist->waiters[(size_t)full * SEATS];
	uint8_t order[SEATS];
	uint32_t item;

	for (uint8_t i = 0, at; i < SEATS; i++) {
		for (at = i; at && offer_beats(&waiters[i].offer, &waiters[order[at - 1]].offer);
		     at--)
			order[at] = order[at - 1];
		order[at] = i;
	}
	item = open_bucket(waitlist, waitlist->buckets[full].list, waiters[order[SEATS / 2]].offer);
	for (size_t i = SEATS / 2; i < SEATS; i++) {
		seat(waitlist, item, &waitlist->waiters[full * SEATS + order[i]]);
		waitlist->buckets[full].taken &= ~(1U << order[i]);
	}
	link_bucket(waitlist, item);
}

/* Opens one for an offer that beats the top of every bucket. */
static uint32_t find_bucket(struct waitlist *waitlist, node_id list, const struct offer *offer)
{
	uint32_t found = 0;

	for (uint32_t at = waitlist->roots[list]; at;) {
		enum side side = side_of(offer, &waitlist->buckets[at]);

		found = side == WORSE ? at : found;
		at = waitlist->buckets[at].children[side];
	}
	if (!found) {
		found = open_bucket(waitlist, list, (struct offer){ .density = INFINITY });
		link_bucket(waitlist, found);
	}
	return found;
}

/* On the way down to the bucket. Its own floor is for seat() to lower. */
static void lower_floors(struct waitlist *waitlist, uint32_t item, struct room need)
{
	struct bucket *buckets = waitlist->buckets;

	for (uint32_t at = waitlist->roots[buckets[item].list];;
	     at = buckets[at].children[side_of(&buckets[item].top, &buckets[at])]) {
		buckets[at].subtree_floor = least_of(buckets[at].subtree_floor, need);
		if (at == item)
			return;
	}
}

static uint32_t issue_ticket(struct waitlist *waitlist, uint32_t object)
{
	uint32_t ticket = waitlist->unused_ticket;

	if (ticket) {
		waitlist->unused_ticket = waitlist->tickets[ticket].earlier;
	} else {
		ticket = (uint32_t)waitlist->ticket_count++;
		waitlist->tickets = mem_grow(waitlist->tickets, &waitlist->ticket_capacity,
					     waitlist->ticket_count, sizeof(struct ticket));
	}
	waitlist->tickets[ticket].earlier = waitlist->latest[object];
	waitlist->latest[object] = ticket;
	return ticket;
}

void waitlist_add(struct waitlist *waitlist, node_id list, const struct offer *offer,
		  struct room need)
{
	uint32_t item = find_bucket(waitlist, list, offer);

	if (waitlist->buckets[item].taken == ALL_SEATS) {
		split(waitlist, item);
		item = find_bucket(waitlist, list, offer);
	}
	if (!room_holds(need, waitlist->buckets[item].subtree_floor))
		lower_floors(waitlist, item, need);
	seat(waitlist, item,
	     &(struct waiter){ *offer, need, issue_ticket(waitlist, offer->object) });
}

void waitlist_remove(struct waitlist *waitlist, uint32_t object)
{
	while (waitlist->latest[object]) {
		uint32_t number = waitlist->latest[object];
		struct ticket *ticket = &waitlist->tickets[number];
		uint32_t item = ticket->seat / SEATS;

		waitlist->buckets[item].taken &= ~(1U << ticket->seat % SEATS);
		if (!waitlist->buckets[item].taken)
			close_bucket(waitlist, item);
		waitlist->latest[object] = ticket->earlier;
		ticket->earlier = waitlist->unused_ticket;
		waitlist->unused_ticket = number;
	}
}

static const struct offer *search_bucket(struct waitlist *waitlist, uint32_t item, struct room room)
{
	const struct waiter *waiters = &waitlist->waiters[(size_t)item * SEATS];
	struct room floor = NO_NEED_YET;
	const struct offer *best = NULL;

	for (uint32_t left = waitlist->buckets[item].taken; left; left &= left - 1) {
		const struct waiter *waiter = &waiters[__builtin_ctz(left)];

		floor = least_of(floor, waiter->need);
		if (room_holds(room, waiter->need) && (!best || offer_beats(&waiter->offer, best)))
			best = &waiter->offer;
	}
	waitlist->buckets[item].floor = floor;
	return best;
}

static const struct offer *search(struct waitlist *waitlist, uint32_t root, struct room room)
{
	const struct bucket *bucket = &waitlist->buckets[root];
	const struct offer *best;

	if (!root || !room_holds(room, bucket->subtree_floor))
		return NULL;
	best = search(waitlist, bucket->children[BETTER], room);
	if (!best && room_holds(room, bucket->floor))
		best = search_bucket(waitlist, root, room);
	if (!best)
		best = search(waitlist, bucket->children[WORSE], room);
	if (!best)
		sum_up_floors(waitlist->buckets, root);
	return best;
}

const struct offer *waitlist_best(struct waitlist *waitlist, node_id list, struct room room)
{
	return search(waitlist, waitlist->roots[list], room);
}
