#include "planner/placement/trim.h"

#include <stdlib.h>

#include "planner/placement/gains.h"
#include "planner/placement/offer_heap.h"

/* In this order, since a copy dropped for one limit also counts for those after it. */
enum trim_limit {
	TRIM_CAPACITIES,
	TRIM_MOVES,
	TRIM_BUDGET,
	TRIM_LIMITS
};

struct trim {
	const struct problem *problem;
	struct copies *copies;
	double caution;
	enum trim_limit limit;
	uint64_t *stored; /* by node; the origin's is the total */
	uint64_t moved;
	size_t overfull; /* nodes */

	struct gains gains;
	double *losses; /* by node; zero between calls */
};

static bool is_overfull(const struct trim *trim, node_id node)
{
	return trim->stored[node] > trim->problem->nodes[node].capacity;
}

/* `sign` is 1 or -1. */
static void count_copy(struct trim *trim, uint32_t object, node_id node, uint64_t sign)
{
	uint64_t weight = problem_weight(trim->problem, object);

	trim->overfull -= is_overfull(trim, node);
	trim->stored[node] += sign * weight;
	trim->overfull += is_overfull(trim, node);
	trim->stored[NODE_ORIGIN] += sign * weight;
	if (problem_is_move(trim->problem, object, node))
		trim->moved += sign * problem_move_weight(trim->problem, object);
}

static bool is_broken(const struct trim *trim)
{
	if (trim->limit == TRIM_CAPACITIES)
		return trim->overfull;
	if (trim->limit == TRIM_MOVES)
		return trim->moved > trim->problem->max_moved.value;
	return trim->stored[NODE_ORIGIN] > trim->problem->budget.value;
}

static bool would_help(const struct trim *trim, uint32_t object, node_id node)
{
	if (trim->limit == TRIM_CAPACITIES)
		return is_overfull(trim, node);
	return trim->limit == TRIM_BUDGET || (problem_is_move(trim->problem, object, node) &&
					      problem_move_weight(trim->problem, object));
}

static double least_loss(const struct trim *trim)
{
	const struct gains *gains = &trim->gains;
	double distance = 0;

	for (size_t i = 0; trim->caution > 0 && i < gains->leaf_count; i++) {
		const struct candidate *origin = gains->servers[i];

		while (origin->node != NODE_ORIGIN)
			origin++;
		distance += gains->rates[i].rate * origin->distance;
	}
	return trim->caution * distance / (double)MAX(gains->holder_count, 1);
}

/* The best drop is the greatest offer, so its density is the loss negated. */
static void enter_best_drop(struct trim *trim, struct offer_heap *heap, uint32_t object)
{
	const struct problem *problem = trim->problem;
	struct offer best = { .node = NODE_ORIGIN };
	double weight = (double)problem_weight(problem, object), least;

	gains_choose_object(&trim->gains, trim->copies, object);
	least = least_loss(trim);
	gains_add_losses(&trim->gains, trim->losses);
	for (size_t i = 0; i < trim->gains.holder_count; i++) {
		node_id node = trim->gains.holders[i];
		struct offer drop = { -MAX(trim->losses[node], least) / weight, 0, object, node };

		trim->losses[node] = 0;
		if (problem_is_move(problem, object, node))
			drop.density += problem->move_price;
		if (would_help(trim, object, node) && (!best.node || offer_beats(&drop, &best)))
			best = drop;
	}
	offer_heap_set(heap, object, best.node ? &best : NULL);
}

static void mend_limit(struct trim *trim)
{
	struct offer_heap heap;

	offer_heap_init(&heap, trim->copies->object_count);
	for (uint32_t object = 0; object < trim->copies->object_count; object++)
		if (trim->copies->objects[object].count)
			enter_best_drop(trim, &heap, object);
	while (is_broken(trim)) {
		struct offer drop = heap.items[0].offer;

		if (would_help(trim, drop.object, drop.node)) {
			copies_remove(trim->copies, drop.object, drop.node);
			count_copy(trim, drop.object, drop.node, UINT64_MAX);
		}
		enter_best_drop(trim, &heap, drop.object);
	}
	offer_heap_free(&heap);
}

static void trim_init(struct trim *trim, const struct problem *problem, const struct copies *copies)
{
	*trim = (struct trim){ .problem = problem,
			       .stored = mem_alloc(problem->node_count, sizeof(*trim->stored)) };
	for (uint32_t object = 0; object < copies->object_count; object++)
		for (size_t i = 0; i < copies->objects[object].count; i++)
			count_copy(trim, object, holder_list_nodes(&copies->objects[object])[i], 1);
}

bool trim_is_needless(const struct problem *problem, const struct copies *copies)
{
	struct trim trim;

	trim_init(&trim, problem, copies);
	while (trim.limit < TRIM_LIMITS && !is_broken(&trim))
		trim.limit++;
	free(trim.stored);
	return trim.limit == TRIM_LIMITS;
}

void trim_copies(const struct problem *problem, struct copies *copies, double caution)
{
	struct trim trim;

	trim_init(&trim, problem, copies);
	trim.copies = copies;
	trim.caution = caution;
	trim.losses = mem_alloc(problem->node_count, sizeof(*trim.losses));
	gains_init(&trim.gains, problem);
	for (; trim.limit < TRIM_LIMITS; trim.limit++)
		if (is_broken(&trim))
			mend_limit(&trim);
	gains_free(&trim.gains);
	free(trim.losses);
	free(trim.stored);
}
