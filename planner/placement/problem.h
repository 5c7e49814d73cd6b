/* What an algorithm has to solve: site, demand and budget, reduced to distances and limits. */
#pragma once

#include "config/site/site.h"
#include "planner/demand/demand.h"
#include "routing/preference.h"

struct problem_node {
	uint64_t capacity; /* in the budget's unit; UINT64_MAX if it has none */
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
};

int problem_init(struct problem *problem, const struct site *site, const struct demand *demand,
		 struct amount budget, struct error *err);
void problem_free(struct problem *problem);

/* A node's own max_load, else plan.balance times an equal share of `rate` among the caches. */
double problem_max_load(const struct site *site, node_id node, double rate);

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
