/*
 * Every offer that could be next is accounted for by one entry of the heap. An object's entry is
 * the best of its offers that have not had their turn. Those that had it and did not fit wait at
 * their node, and a node's entry is at least as good as the best of them that fits now. An object
 * that is too large for the rest of the budget waits as a whole, on a list of its own.
 */
#include "planner/placement/greedy.h"

#include <stdlib.h>

#include "planner/placement/gains.h"
#include "planner/placement/offer_heap.h"
#include "planner/placement/waitlist.h"

/* The origin is never offered a copy, so its list is free. */
#define BUDGET_LIST NODE_ORIGIN

struct greedy {
	const struct problem *problem;
	struct copies *copies;
	bool drops_idle;

	uint64_t budget; /* what is left of it */
	uint64_t lightest, heaviest; /* of the objects' weights */
	struct room *rooms; /* by node: what is left of its limits */

	struct offer_heap heap; /* its owners are the lists, then the objects */
	struct waitlist waiting;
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

/* Whether waiting could help. It cannot until the object's own copies change its offers. */
static bool could_fit(const struct greedy *run, const struct offer *offer)
{
	const struct problem_node *node = &run->problem->nodes[offer->node];
	struct room most = { node->max_load,
			     run->drops_idle ? node->capacity : run->rooms[offer->node].storage };

	return room_holds(most, need_of(run, offer));
}

static void set_object_entry(struct greedy *run, uint32_t object, const struct offer *offer)
{
	offer_heap_set(&run->heap, run->problem->node_count + object, offer);
}

static const struct offer *refresh_list_entry(struct greedy *run, node_id list)
{
	const struct offer *best = waitlist_best(&run->waiting, list, room_at(run, list));

	offer_heap_set(&run->heap, list, best);
	return best;
}

/* For the object that run->gains has chosen, none of whose offers is waiting. */
static void enter_best_offer(struct greedy *run)
{
	const struct offer *offers = run->gains.offers, *best = NULL;
	size_t count = gains_list_offers(&run->gains);

	for (size_t i = 0; i < count; i++)
		if ((!best || offer_beats(&offers[i], best)) && could_fit(run, &offers[i]))
			best = &offers[i];
	set_object_entry(run, run->gains.object, best);
}

/* Moves the object's entry on from `blocked` to its best offer that fits. Those between wait. */
static void pass_over(struct greedy *run, const struct offer *blocked)
{
	const struct offer *offers = run->gains.offers, *best = NULL;
	size_t count;

	gains_choose_object(&run->gains, run->copies, blocked->object);
	count = gains_list_offers(&run->gains);
	for (const struct offer *offer = offers; offer < offers + count; offer++)
		if (offer_beats(blocked, offer) && (!best || offer_beats(offer, best)) &&
		    fits(run, offer))
			best = offer;
	for (const struct offer *offer = offers; offer < offers + count; offer++)
		if (!offer_beats(offer, blocked) && (!best || offer_beats(offer, best)) &&
		    could_fit(run, offer))
			waitlist_add(&run->waiting, offer->node, offer, need_of(run, offer));
	set_object_entry(run, blocked->object, best);
}

static void wait_for_budget(struct greedy *run, const struct offer *offer)
{
	if (run->drops_idle)
		waitlist_add(&run->waiting, BUDGET_LIST, offer, need_of(run, offer));
	set_object_entry(run, offer->object, NULL);
}

/* Gives the older holders the room that the new copy has freed. */
static void relieve_holders(struct greedy *run, uint64_t weight)
{
	const struct gains *gains = &run->gains;

	for (size_t i = 0; i < gains->holder_count; i++) {
		node_id node = gains->holders[i];

		if (gains->relief[node] == 0)
			continue;
		run->rooms[node].load += gains->relief[node];
		if (run->drops_idle && !gains->serves[node]) {
			copies_remove(run->copies, gains->object, node);
			run->rooms[node].storage += weight;
			run->budget += weight;
		}
	}
	for (size_t i = 0; i < gains->holder_count; i++)
		if (gains->relief[gains->holders[i]] != 0)
			refresh_list_entry(run, gains->holders[i]);
}

static void add_copy(struct greedy *run, const struct offer *offer)
{
	uint64_t weight = problem_weight(run->problem, offer->object), budget = run->budget;

	while (waitlist_remove_latest(&run->waiting, offer->object))
		continue;
	gains_choose_object(&run->gains, run->copies, offer->object);
	gains_add_copy(&run->gains, offer->node);
	copies_add(run->copies, offer->object, offer->node);
	run->rooms[offer->node].load -= offer->draw;
	run->rooms[offer->node].storage -= weight;
	run->budget -= weight;
	relieve_holders(run, weight);

	/* Dropping several copies leaves more budget than before, which any list may wait for. */
	if (run->budget > budget && budget < run->heaviest)
		for (size_t list = 0; list < run->problem->node_count; list++)
			refresh_list_entry(run, (node_id)list);
	enter_best_offer(run);
}

static void serve_object(struct greedy *run, const struct offer *offer)
{
	if (problem_weight(run->problem, offer->object) > run->budget)
		wait_for_budget(run, offer);
	else if (fits(run, offer))
		add_copy(run, offer);
	else
		pass_over(run, offer);
}

static void serve_list(struct greedy *run, node_id list, const struct offer *promised)
{
	const struct offer *best = refresh_list_entry(run, list);
	struct offer offer;

	if (!best || offer_beats(promised, best))
		return;
	offer = *best;
	if (list != BUDGET_LIST) {
		add_copy(run, &offer);
		return;
	}
	/* An object that waits for the budget has no entry, so it has not added a waiter since. */
	waitlist_remove_latest(&run->waiting, offer.object);
	set_object_entry(run, offer.object, &offer);
}

static void greedy_start(struct greedy *run)
{
	const struct problem *problem = run->problem;
	size_t object_count = problem->demand->object_count;

	run->budget = problem->budget.value;
	run->lightest = UINT64_MAX;
	run->rooms = mem_alloc(problem->node_count, sizeof(*run->rooms));
	for (size_t id = 0; id < problem->node_count; id++)
		run->rooms[id] =
			(struct room){ problem->nodes[id].max_load, problem->nodes[id].capacity };
	offer_heap_init(&run->heap, problem->node_count + object_count);
	waitlist_init(&run->waiting, problem->node_count, object_count);
	gains_init(&run->gains, problem);

	for (uint32_t object = 0; object < object_count; object++) {
		run->lightest = MIN(run->lightest, problem_weight(problem, object));
		run->heaviest = MAX(run->heaviest, problem_weight(problem, object));
		gains_choose_object(&run->gains, run->copies, object);
		enter_best_offer(run);
	}
}

static void greedy_run(struct greedy *run)
{
	greedy_start(run);
	while (run->heap.count && run->budget >= run->lightest) {
		struct owned_offer top = run->heap.items[0];

		if (top.owner < run->problem->node_count)
			serve_list(run, (node_id)top.owner, &top.offer);
		else
			serve_object(run, &top.offer);
	}
	gains_free(&run->gains);
	waitlist_free(&run->waiting);
	offer_heap_free(&run->heap);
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
