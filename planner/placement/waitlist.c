#include "planner/placement/waitlist.h"

#include <stdlib.h>

#include "common/macros.h"
#include "common/random.h"
#include "planner/scattered.h"

enum side {
	BETTER,
	WORSE
};

struct waiter {
	struct offer offer;
	struct room need;
	struct room least; /* of each kind, in its subtree */
	uint32_t children[2]; /* by side */
	uint32_t earlier; /* in its object's chain, or in the unused one */
	node_id list;
};

void waitlist_init(struct waitlist *waitlist, size_t list_count, size_t object_count)
{
	*waitlist = (struct waitlist){
		.waiters = scattered_alloc(2 * object_count + 1, sizeof(struct waiter)),
		.count = 1,
		.capacity = 2 * object_count + 1,
		.roots = mem_alloc(list_count, sizeof(*waitlist->roots)),
		.latest = scattered_alloc(object_count, sizeof(*waitlist->latest)),
	};
}

void waitlist_free(struct waitlist *waitlist)
{
	free(waitlist->waiters);
	free(waitlist->roots);
	free(waitlist->latest);
}

static bool stands_above(uint32_t a, uint32_t b)
{
	return random_mix(a) > random_mix(b);
}

static enum side side_of(const struct waiter *waiters, uint32_t item, uint32_t parent)
{
	return offer_beats(&waiters[item].offer, &waiters[parent].offer) ? BETTER : WORSE;
}

static struct room least_of(struct room a, struct room b)
{
	return (struct room){ MIN(a.load, b.load), MIN(a.storage, b.storage) };
}

static uint32_t attach(struct waiter *waiters, uint32_t parent, enum side side, uint32_t child)
{
	struct waiter *waiter = &waiters[parent];

	waiter->children[side] = child;
	waiter->least = waiter->need;
	for (size_t i = 0; i < ARRAY_SIZE(waiter->children); i++)
		if (waiter->children[i])
			waiter->least = least_of(waiter->least, waiters[waiter->children[i]].least);
	return parent;
}

/* This and the next two return the subtree's new root. */
static uint32_t insert(struct waiter *waiters, uint32_t root, uint32_t item)
{
	enum side side;
	uint32_t child;

	if (!root)
		return item;
	side = side_of(waiters, item, root);
	child = insert(waiters, waiters[root].children[side], item);
	if (child == item && stands_above(item, root)) {
		attach(waiters, root, side, waiters[item].children[!side]);
		return attach(waiters, item, !side, root);
	}
	waiters[root].children[side] = child;
	waiters[root].least = least_of(waiters[root].least, waiters[item].need);
	return root;
}

static uint32_t join(struct waiter *waiters, uint32_t better, uint32_t worse)
{
	if (!better || !worse)
		return better ? better : worse;
	if (stands_above(better, worse))
		return attach(waiters, better, WORSE,
			      join(waiters, waiters[better].children[WORSE], worse));
	return attach(waiters, worse, BETTER,
		      join(waiters, better, waiters[worse].children[BETTER]));
}

static uint32_t erase(struct waiter *waiters, uint32_t root, uint32_t item)
{
	struct room least;
	enum side side;
	uint32_t child;

	if (root == item)
		return join(waiters, waiters[item].children[BETTER], waiters[item].children[WORSE]);
	side = side_of(waiters, item, root);
	least = waiters[waiters[root].children[side]].least;
	child = erase(waiters, waiters[root].children[side], item);
	/* Most of the way up nothing changes, and the other child need not be fetched. */
	if (!child || !room_holds(least, waiters[child].least))
		return attach(waiters, root, side, child);
	waiters[root].children[side] = child;
	return root;
}

static uint32_t take_waiter(struct waitlist *waitlist)
{
	uint32_t item = waitlist->unused;

	if (item) {
		waitlist->unused = waitlist->waiters[item].earlier;
		return item;
	}
	waitlist->waiters = mem_grow(waitlist->waiters, &waitlist->capacity, waitlist->count + 1,
				     sizeof(struct waiter));
	return (uint32_t)waitlist->count++;
}

void waitlist_add(struct waitlist *waitlist, node_id list, const struct offer *offer,
		  struct room need)
{
	uint32_t item = take_waiter(waitlist);

	waitlist->waiters[item] = (struct waiter){
		.offer = *offer,
		.need = need,
		.least = need,
		.earlier = waitlist->latest[offer->object],
		.list = list,
	};
	waitlist->latest[offer->object] = item;
	waitlist->roots[list] = insert(waitlist->waiters, waitlist->roots[list], item);
}

bool waitlist_remove_latest(struct waitlist *waitlist, uint32_t object)
{
	uint32_t item = waitlist->latest[object];
	struct waiter *waiter;

	if (!item)
		return false;
	waiter = &waitlist->waiters[item];
	waitlist->roots[waiter->list] =
		erase(waitlist->waiters, waitlist->roots[waiter->list], item);
	waitlist->latest[object] = waiter->earlier;
	waiter->earlier = waitlist->unused;
	waitlist->unused = item;
	return true;
}

static const struct offer *find_best(const struct waiter *waiters, uint32_t root, struct room room)
{
	for (; root && room_holds(room, waiters[root].least);
	     root = waiters[root].children[WORSE]) {
		const struct offer *best = find_best(waiters, waiters[root].children[BETTER], room);

		if (best)
			return best;
		if (room_holds(room, waiters[root].need))
			return &waiters[root].offer;
	}
	return NULL;
}

const struct offer *waitlist_best(const struct waitlist *waitlist, node_id list, struct room room)
{
	return find_best(waitlist->waiters, waitlist->roots[list], room);
}
