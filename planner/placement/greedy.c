/*
 * Every offer that could be next is accounted for by one entry of a heap. An object's entry is
 * the best of its offers that have not had their turn. Those that had it and did not fit wait at
 * their node, and a node's entry is at least as good as the best of them that fits now.
 *
 * Two kinds of object wait as a whole, under their best offer: those too large for the rest of the
 * budget, and those refused by several nodes. Once the nodes are full the second kind is nearly
 * every object, so its offers go to their nodes' lists only when some node may have room for one.
 */
#include "planner/placement/greedy.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/gains.h"
#include "planner/placement/offer_heap.h"
#include "planner/placement/waitlist.h"

/* The origin is never offered a copy, so its list is free. */
#define BUDGET_LIST NODE_ORIGIN

/* Steps between two looks at the clock. */
#define STEPS_A_LOOK 1024

struct greedy {
	const struct problem *problem;
	struct copies *copies;
	bool drops_idle;

	uint64_t budget; /* what is left of it */
	uint64_t moves; /* what is left of the cap */
	uint64_t lightest, heaviest; /* of the objects' weights */
	struct room *rooms; /* by node: what is left of its limits */

	double turn; /* the least density that has been on top of the heaps */
	struct offer_heap objects; /* their entries */
	struct offer_heap lists; /* theirs, kept apart since they are few and change most */
	struct waitlist waiting;
	node_id stuck_list; /* of the objects that several nodes refused */
	struct node_set refused; /* the nodes that refused any of those */
	bool *was_stuck; /* by object, since its last copy was added */
	struct gains gains;
};

static struct room room_at(const struct greedy *run, node_id node)
{
	return (struct room){ run->rooms[node].load, MIN(run->rooms[node].storage, run->budget) };
}

static struct room need_of(const struct greedy *run, const struct offer *offer)
{
	return (struct room){ offer->draw, problem_weight(run->problem, offer->object) };
}

static bool fits(const struct greedy *run, const struct offer *offer)
{
	return room_holds(room_at(run, offer->node), need_of(run, offer));
}

static uint64_t move_of(const struct greedy *run, uint32_t object, node_id node)
{
	const struct problem *problem = run->problem;

	return problem_is_move(problem, object, node) ? problem_move_weight(problem, object) : 0;
}

/* `sign` is 1 to take the storage of a copy, and -1 to give it back. */
static void book_copy(struct greedy *run, uint32_t object, node_id node, uint64_t sign)
{
	uint64_t weight = problem_weight(run->problem, object);

	run->rooms[node].storage -= sign * weight;
	run->budget -= sign * weight;
	run->moves -= sign * move_of(run, object, node);
}

/* Whether waiting could help. It cannot until the object's own copies change its offers. */
static bool could_fit(const struct greedy *run, const struct offer *offer)
{
	const struct problem_node *node = &run->problem->nodes[offer->node];
	struct room most = { node->max_load,
			     run->drops_idle ? node->capacity : run->rooms[offer->node].storage };

	return room_holds(most, need_of(run, offer)) &&
	       move_of(run, offer->object, offer->node) <= run->moves;
}

static void set_object_entry(struct greedy *run, uint32_t object, const struct offer *offer)
{
	offer_heap_set(&run->objects, object, offer);
}

/* Returns the entry, and sets *is_whole if it stands for an object that waits as a whole. */
static const struct offer *find_list_entry(struct greedy *run, node_id list, bool *is_whole)
{
	struct room room = room_at(run, list);
	const struct offer *own = waitlist_best(&run->waiting, list, room), *stuck = NULL;

	if (node_set_has(&run->refused, list))
		stuck = waitlist_best(&run->waiting, run->stuck_list, room);
	if (stuck && (!own || offer_beats(stuck, own))) {
		*is_whole = true;
		return stuck;
	}
	*is_whole = list == BUDGET_LIST;
	return own;
}

static void refresh_list_entry(struct greedy *run, node_id list)
{
	bool is_whole;

	offer_heap_set(&run->lists, list, find_list_entry(run, list, &is_whole));
}

/*
 * Leaves in run->gains the chosen object's offers that could fit, from `first` on unless that is
 * NULL. Returns how many.
 */
static size_t list_offers_from(struct greedy *run, const struct offer *first)
{
	struct offer *offers = run->gains.offers;
	size_t count = gains_list_offers(&run->gains), kept = 0;

	for (size_t i = 0; i < count; i++)
		if (!(first && offer_beats(&offers[i], first)) && could_fit(run, &offers[i]))
			offers[kept++] = offers[i];
	return kept;
}

static size_t keep_better(struct gains *gains, size_t count, struct offer than)
{
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
		if (offer_beats(&gains->offers[i], &than))
			gains->offers[kept++] = gains->offers[i];
	return kept;
}

static void wait_as_stuck(struct greedy *run, const struct offer *blocked, size_t count)
{
	struct room least = { INFINITY, problem_weight(run->problem, blocked->object) };

	for (size_t i = 0; i < count; i++) {
		least.load = MIN(least.load, run->gains.offers[i].draw);
		node_set_add(&run->refused, run->gains.offers[i].node);
	}
	waitlist_add(&run->waiting, run->stuck_list, blocked, least);
	run->was_stuck[blocked->object] = true;
}

/*
 * Moves the object's entry on from `blocked` to the best of the listed offers that fits. Those
 * between wait.
 */
static void pass_over(struct greedy *run, const struct offer *blocked, size_t count)
{
	const struct offer *offers = run->gains.offers, *best = NULL;

	for (size_t i = 0; i < count; i++)
		if ((!best || offer_beats(&offers[i], best)) && fits(run, &offers[i]))
			best = &offers[i];
	set_object_entry(run, blocked->object, best);
	if (best)
		count = keep_better(&run->gains, count, *best);
	if (count > 1 && !run->was_stuck[blocked->object]) {
		wait_as_stuck(run, blocked, count);
		return;
	}
	for (size_t i = 0; i < count; i++)
		waitlist_add(&run->waiting, offers[i].node, &offers[i], need_of(run, &offers[i]));
}

/*
 * For the object that run->gains has chosen, none of whose offers is waiting. An offer whose turn
 * has come and that does not fit is spared the way through the heap.
 */
static void enter_best_offer(struct greedy *run)
{
	const struct offer *offers = run->gains.offers, *best = NULL;
	size_t count = list_offers_from(run, NULL);

	for (size_t i = 0; i < count; i++)
		if (!best || offer_beats(&offers[i], best))
			best = &offers[i];
	if (best && best->density >= run->turn && !fits(run, best) &&
	    problem_weight(run->problem, best->object) <= run->budget) {
		struct offer blocked = *best;

		pass_over(run, &blocked, count);
	} else {
		set_object_entry(run, run->gains.object, best);
	}
}

static void wait_for_budget(struct greedy *run, const struct offer *offer)
{
	if (run->drops_idle)
		waitlist_add(&run->waiting, BUDGET_LIST, offer, need_of(run, offer));
	set_object_entry(run, offer->object, NULL);
}

/* Gives the older holders the room that the new copy has freed. */
static void relieve_holders(struct greedy *run)
{
	const struct gains *gains = &run->gains;

	for (size_t i = 0; i < gains->holder_count; i++) {
		node_id node = gains->holders[i];

		if (gains->relief[node] == 0)
			continue;
		run->rooms[node].load += gains->relief[node];
		if (run->drops_idle && !gains->serves[node]) {
			copies_remove(run->copies, gains->object, node);
			book_copy(run, gains->object, node, UINT64_MAX);
		}
	}
	for (size_t i = 0; i < gains->holder_count; i++)
		if (gains->relief[gains->holders[i]] != 0)
			refresh_list_entry(run, gains->holders[i]);
}

/* Takes the object off every list, and makes it the chosen one. */
static void start_over(struct greedy *run, uint32_t object)
{
	waitlist_remove(&run->waiting, object);
	gains_choose_object(&run->gains, run->copies, object);
}

static void add_copy(struct greedy *run, const struct offer *offer)
{
	uint64_t budget = run->budget;

	start_over(run, offer->object);
	if (move_of(run, offer->object, offer->node) > run->moves) {
		enter_best_offer(run);
		return;
	}
	run->was_stuck[offer->object] = false;
	gains_add_copy(&run->gains, offer->node);
	copies_add(run->copies, offer->object, offer->node);
	run->rooms[offer->node].load -= offer->draw;
	book_copy(run, offer->object, offer->node, 1);
	relieve_holders(run);

	/* Dropping several copies leaves more budget than before, which any list may wait for. */
	if (run->budget > budget && budget < run->heaviest)
		for (size_t list = 0; list < run->problem->node_count; list++)
			refresh_list_entry(run, (node_id)list);
	enter_best_offer(run);
}

static void pass_over_entry(struct greedy *run, const struct offer *blocked)
{
	gains_choose_object(&run->gains, run->copies, blocked->object);
	pass_over(run, blocked, list_offers_from(run, blocked));
}

static void serve_object(struct greedy *run, const struct offer *offer)
{
	if (problem_weight(run->problem, offer->object) > run->budget)
		wait_for_budget(run, offer);
	else if (fits(run, offer))
		add_copy(run, offer);
	else
		pass_over_entry(run, offer);
}

static void serve_list(struct greedy *run, node_id list, const struct offer *promised)
{
	bool is_whole;
	const struct offer *best = find_list_entry(run, list, &is_whole);
	struct offer offer;

	offer_heap_set(&run->lists, list, best);
	if (!best || offer_beats(promised, best))
		return;
	offer = *best;
	if (!is_whole) {
		add_copy(run, &offer);
		return;
	}
	start_over(run, offer.object);
	enter_best_offer(run);
}

/* Adds the chosen object's load to its servers, or with a sign of -1 takes it off. */
static bool book_loads(struct greedy *run, double sign)
{
	const struct gains *gains = &run->gains;
	bool all_fit = true;

	for (size_t i = 0; i < gains->leaf_count; i++) {
		struct room *room = &run->rooms[gains->servers[i]->node];

		room->load -= sign * gains->rates[i].rate;
		all_fit &= room->load >= 0;
	}
	return all_fit;
}

static void take_over_copies(struct greedy *run, uint32_t object)
{
	const struct gains *gains = &run->gains;
	bool fit = true;

	if (run->problem->limits_load) {
		gains_choose_object(&run->gains, run->copies, object);
		fit = book_loads(run, 1);
	}
	if (!fit)
		book_loads(run, -1);
	for (size_t i = 0; !fit && i < gains->holder_count; i++)
		copies_remove(run->copies, object, gains->holders[i]);
	for (size_t i = 0; i < run->copies->objects[object].count; i++)
		book_copy(run, object, holder_list_nodes(&run->copies->objects[object])[i], 1);
}

static bool must_stop(const struct greedy *run, size_t step)
{
	return step % STEPS_A_LOOK == 0 && progress_must_stop(run->problem->progress);
}

static void greedy_start(struct greedy *run)
{
	const struct problem *problem = run->problem;
	size_t object_count = problem->demand->object_count;

	run->budget = problem->budget.value;
	run->moves = problem->max_moved.value;
	run->lightest = UINT64_MAX;
	run->turn = INFINITY;
	run->rooms = mem_alloc(problem->node_count, sizeof(*run->rooms));
	for (size_t id = 0; id < problem->node_count; id++)
		run->rooms[id] =
			(struct room){ problem->nodes[id].max_load, problem->nodes[id].capacity };
	offer_heap_init(&run->objects, object_count);
	offer_heap_init(&run->lists, problem->node_count);
	waitlist_init(&run->waiting, problem->node_count + 1, object_count);
	run->stuck_list = (node_id)problem->node_count;
	run->was_stuck = mem_alloc(object_count, sizeof(*run->was_stuck));
	gains_init(&run->gains, problem);

	for (uint32_t object = 0; object < object_count; object++) {
		run->lightest = MIN(run->lightest, problem_weight(problem, object));
		run->heaviest = MAX(run->heaviest, problem_weight(problem, object));
		if (run->copies->objects[object].count)
			take_over_copies(run, object);
	}
	for (uint32_t object = 0; object < object_count && run->budget >= run->lightest; object++) {
		if (must_stop(run, object + 1))
			break;
		gains_choose_object(&run->gains, run->copies, object);
		enter_best_offer(run);
	}
}

static void show_progress(const struct greedy *run)
{
	const struct problem *problem = run->problem;

	progress_show(problem->progress, "adding copies: %.0f%% of the budget spent",
		      100 - 100 * (double)run->budget / (double)problem->budget.value);
}

/* Returns false if there is none. */
static bool serve_best_entry(struct greedy *run)
{
	bool is_list = run->lists.count &&
		       (!run->objects.count ||
			offer_beats(&run->lists.items[0].offer, &run->objects.items[0].offer));
	const struct offer_heap *heap = is_list ? &run->lists : &run->objects;
	struct owned_offer top;

	if (!heap->count)
		return false;
	top = heap->items[0];
	run->turn = MIN(run->turn, top.offer.density);
	if (is_list)
		serve_list(run, (node_id)top.owner, &top.offer);
	else
		serve_object(run, &top.offer);
	return true;
}

static void greedy_run(struct greedy *run)
{
	greedy_start(run);
	for (size_t step = 1; run->budget >= run->lightest; step++) {
		if (must_stop(run, step) || !serve_best_entry(run))
			break;
		if (step % STEPS_A_LOOK == 0)
			show_progress(run);
	}
	gains_free(&run->gains);
	waitlist_free(&run->waiting);
	offer_heap_free(&run->lists);
	offer_heap_free(&run->objects);
	free(run->was_stuck);
	free(run->rooms);
}

void greedy_place(const struct problem *problem, struct copies *copies)
{
	greedy_run(&(struct greedy){ .problem = problem, .copies = copies });
}

void igreedy_place(const struct problem *problem, struct copies *copies)
{
	greedy_run(&(struct greedy){ .problem = problem, .copies = copies, .drops_idle = true });
}
