/* What an algorithm has to solve: site, demand and budget, reduced to distances and limits. */
#pragma once

#include "config/site/site.h"
#include "planner/demand/demand.h"
#include "planner/placement/copies.h"
#include "planner/placement/placement.h"
#include "routing/preference.h"

struct problem_node {
	uint64_t capacity; /* in the budget's unit; UINT64_MAX if unlimited */
	double max_load; /* INFINITY if it has none */
	/* For a leaf with demand: who may serve it, in the router's order. The origin is last. */
	struct candidate *candidates;
};

struct problem {
	const struct site *site; /* borrowed, as is the demand */
	const struct demand *demand;
	struct amount budget;
	struct problem_node *nodes; /* by node_id */
	size_t node_count;
	bool limits_load; /* some node has a max_load */
	uint64_t assumed_size; /* of an object whose size is unknown */
	struct progress *progress; /* may be NULL */

	/* A move is a copy that the old plan lacks. */
	struct copies *old; /* NULL without an old plan */
	double move_price; /* the rate times distance that a unit of moved weight must save */
	struct amount max_moved; /* its value is UINT64_MAX without a cap */
	bool is_clone;
};

int problem_init(struct problem *problem, const struct site *site, const struct demand *demand,
		 const struct placement_options *options, struct error *err);
/* With nodes and candidates of its own. It borrows the rest. */
void problem_clone(struct problem *problem, const struct problem *from);
void problem_free(struct problem *problem);

/* A node's own max_load, else plan.balance times an equal share of `rate` among the caches. */
double problem_max_load(const struct site *site, node_id node, double rate);

/* Who may serve a leaf, in the router's order, with the origin last. The caller frees them. */
struct candidate *problem_list_candidates(const struct site *site, node_id leaf);
/* With the origin; 0 for a leaf with no demand. */
size_t problem_count_candidates(const struct problem *problem, node_id leaf);

/* The price of all the moves among these copies. */
double problem_move_charge(const struct problem *problem, const struct copies *copies);

/* In bytes, as the plan records it. */
static inline uint64_t problem_size(const struct problem *problem, size_t object)
{
	const struct demand_object *known = &problem->demand->objects[object];

	if (known->has_size)
		return known->size;
	return problem->budget.unit == AMOUNT_BYTES ? MAX(known->size, problem->assumed_size) : 0;
}

/* What one copy takes of the budget and of a capacity. Never 0. */
static inline uint64_t problem_weight(const struct problem *problem, size_t object)
{
	return problem->budget.unit == AMOUNT_BYTES ? MAX(problem_size(problem, object), 1) : 1;
}

static inline bool problem_is_move(const struct problem *problem, size_t object, node_id node)
{
	return problem->old && !copies_has(problem->old, object, node);
}

/* What one move takes of the cap. */
static inline uint64_t problem_move_weight(const struct problem *problem, size_t object)
{
	return problem->max_moved.unit == AMOUNT_BYTES ? problem_size(problem, object) : 1;
}
