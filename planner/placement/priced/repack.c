#include "planner/placement/priced/repack.h"

#include <stdlib.h>
#include <string.h>

#include "planner/placement/gains.h"

#define MOST_ROUNDS 4
#define MOST_STEPS 2000 /* for one knapsack */
#define BETTER (1 + 1e-9)

struct item {
	double value, density;
	uint64_t weight;
	uint32_t object;
};

struct knapsack {
	struct item *items; /* the densest first */
	size_t count, steps;
	bool *trial, *best;
	double best_value;
};

struct repack {
	const struct problem *problem;
	struct copies *copies;
	uint64_t budget; /* what is left of it */
	double *values; /* by object and node: what a copy there saves, given the others */
	struct gains gains;
	struct knapsack knapsack;
};

static void value_object(struct repack *repack, uint32_t object)
{
	const struct problem *problem = repack->problem;
	double *values = repack->values + object * problem->node_count;
	double weight = (double)problem_weight(problem, object);
	struct gains *gains = &repack->gains;

	memset(values, 0, problem->node_count * sizeof(*values));
	gains_choose_object(gains, repack->copies, object);
	gains_add_losses(gains, values);
	for (size_t i = 0; i < gains->holder_count; i++)
		if (problem_is_move(problem, object, gains->holders[i]))
			values[gains->holders[i]] -= problem->move_price * weight;
	for (size_t i = gains_list_offers(gains); i-- > 0;)
		values[gains->offers[i].node] = gains->offers[i].density * weight;
}

static int compare_items(const void *a, const void *b)
{
	const struct item *first = a, *second = b;

	if (first->density != second->density)
		return first->density > second->density ? -1 : 1;
	return first->object < second->object ? -1 : 1;
}

/* Depth first, taking an item before leaving it out. `trial` is false from `next` on. */
static void pack(struct knapsack *knapsack, size_t next, uint64_t room, double value)
{
	if (value > knapsack->best_value * BETTER) {
		knapsack->best_value = value;
		memcpy(knapsack->best, knapsack->trial, knapsack->count);
	}
	for (; next < knapsack->count && knapsack->steps < MOST_STEPS; next++) {
		const struct item *item = &knapsack->items[next];
		double most = value;
		uint64_t left = room;
		size_t at = next;

		if (item->weight > room)
			continue;
		for (; at < knapsack->count && knapsack->items[at].weight <= left; at++) {
			left -= knapsack->items[at].weight;
			most += knapsack->items[at].value;
		}
		if (at < knapsack->count)
			most += (double)left * knapsack->items[at].density;
		if (most <= knapsack->best_value * BETTER)
			return;
		knapsack->steps++;
		knapsack->trial[next] = true;
		pack(knapsack, next + 1, room - item->weight, value + item->value);
		knapsack->trial[next] = false;
	}
}

/* Returns the storage that the node uses now. */
static uint64_t list_items(struct repack *repack, node_id node)
{
	struct knapsack *knapsack = &repack->knapsack;
	uint64_t stored = 0;

	knapsack->count = knapsack->steps = 0;
	knapsack->best_value = 0;
	for (uint32_t object = 0; object < repack->copies->object_count; object++) {
		double value = MAX(repack->values[object * repack->problem->node_count + node], 0);
		uint64_t weight = problem_weight(repack->problem, object);
		bool is_held = copies_has(repack->copies, object, node);

		if (value > 0 || is_held)
			knapsack->items[knapsack->count++] =
				(struct item){ value, value / (double)weight, weight, object };
		stored += is_held ? weight : 0;
		knapsack->best_value += is_held ? value : 0;
	}
	qsort(knapsack->items, knapsack->count, sizeof(*knapsack->items), compare_items);
	return stored;
}

static bool repack_node(struct repack *repack, node_id node)
{
	struct knapsack *knapsack = &repack->knapsack;
	uint64_t stored = list_items(repack, node);
	double before = knapsack->best_value;

	pack(knapsack, 0, MIN(repack->problem->nodes[node].capacity, stored + repack->budget), 0);
	if (knapsack->best_value == before)
		return false;
	for (size_t i = 0; i < knapsack->count; i++) {
		const struct item *item = &knapsack->items[i];

		if (knapsack->best[i] == copies_has(repack->copies, item->object, node))
			continue;
		(knapsack->best[i] ? copies_add : copies_remove)(repack->copies, item->object,
								 node);
		repack->budget += knapsack->best[i] ? -item->weight : item->weight;
		value_object(repack, item->object);
	}
	return true;
}

void repack_copies(const struct problem *problem, struct copies *copies)
{
	size_t count = copies->object_count;
	struct repack repack = {
		.problem = problem,
		.copies = copies,
		.budget = problem->budget.value,
		.values = mem_alloc(count * problem->node_count, sizeof(*repack.values)),
		.knapsack = { .items = mem_alloc(count, sizeof(struct item)),
			      .trial = mem_alloc(count, sizeof(bool)),
			      .best = mem_alloc(count, sizeof(bool)) },
	};
	bool improves = true;

	gains_init(&repack.gains, problem);
	for (uint32_t object = 0; object < count; object++) {
		repack.budget -= copies->objects[object].count * problem_weight(problem, object);
		value_object(&repack, object);
	}
	for (size_t round = 0; improves && round < MOST_ROUNDS; round++) {
		improves = false;
		for (node_id node = 1; node < problem->node_count; node++)
			improves |= repack_node(&repack, node);
	}
	gains_free(&repack.gains);
	free(repack.knapsack.best);
	free(repack.knapsack.trial);
	free(repack.knapsack.items);
	free(repack.values);
}
