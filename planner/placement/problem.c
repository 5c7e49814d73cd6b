#include "planner/placement/problem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "planner/placement/evaluate.h"
#include "planner/placement/services.h"

/* Even a free move must gain something, or ties would shuffle the copies. */
#define LEAST_MOVE_COST 1e-7

double problem_max_load(const struct site *site, node_id node, double rate)
{
	size_t caches = 0;

	if (node == NODE_ORIGIN || !site_node_is_cache(&site->nodes[node]))
		return INFINITY;
	if (isfinite(site->nodes[node].max_load) || !isfinite(site->plan.balance))
		return site->nodes[node].max_load;
	for (size_t id = 1; id < site->node_count; id++)
		caches += site_node_is_cache(&site->nodes[id]);
	return site->plan.balance * rate / (double)caches;
}

struct candidate *problem_list_candidates(const struct site *site, node_id leaf)
{
	struct candidate *candidates = mem_resize(NULL, site->node_count, sizeof(*candidates));
	size_t count = preference_candidates(site, leaf, candidates);

	return mem_resize(candidates, count, sizeof(*candidates));
}

static void describe_node(struct problem *problem, node_id id, const struct node_set *unavailable)
{
	const struct site_node *own = &problem->site->nodes[id];
	struct problem_node *node = &problem->nodes[id];

	node->capacity = own->capacity.unit == AMOUNT_UNSET ? UINT64_MAX : own->capacity.value;
	node->max_load = problem_max_load(problem->site, id, problem->demand->rate);
	if (id == NODE_ORIGIN || !services_reach(problem->site, id) || node->max_load == 0 ||
	    (unavailable && node_set_has(unavailable, id)))
		node->capacity = 0;
	problem->limits_load |= isfinite(node->max_load);
	if (node_set_has(&problem->demand->leaves, id))
		node->candidates = problem_list_candidates(problem->site, id);
}

/* The objects of demand and plan both ascend by key. */
static void find_old_copies(struct problem *problem, const struct plan *from)
{
	const struct demand *demand = problem->demand;
	node_id *ids = mem_alloc(from->node_count, sizeof(*ids));
	size_t object = 0;

	for (size_t id = 1; id < from->node_count; id++)
		ids[id] = site_find_node(problem->site, from->nodes[id].name);
	problem->old = mem_alloc(1, sizeof(*problem->old));
	copies_init(problem->old, demand->object_count);
	for (size_t i = 0; i < from->object_count; i++) {
		const struct plan_object *old = &from->objects[i];
		int order = 1;

		while (object < demand->object_count &&
		       (order = span_compare(demand->objects[object].key, old->key)) < 0)
			object++;
		for (size_t at = 0; order == 0 && at < old->holder_count; at++) {
			node_id node = ids[old->holders[at]];

			if (node != NODE_NONE && problem->nodes[node].capacity)
				copies_add(problem->old, object, node);
		}
	}
	free(ids);
}

static void go_on_from(struct problem *problem, const struct placement_options *options)
{
	const struct site *site = problem->site;
	double cost = evaluate_plan_without(site, problem->demand, options->from,
					    options->unavailable, NULL);

	/* The old plan has routes off the tree: it was provisioned, or the tree has changed. */
	if (!isfinite(cost))
		cost = options->from->summary.cost;
	find_old_copies(problem, options->from);
	problem->move_price = MAX(options->move_cost, LEAST_MOVE_COST) * cost *
			      problem->demand->rate / (double)MAX(problem->budget.value, 1);
	if (options->max_moved.unit != AMOUNT_UNSET)
		problem->max_moved = options->max_moved;
}

static int check_sizes(const struct problem *problem, const struct placement_options *options,
		       size_t unsized, struct error *err)
{
	if (!unsized || unsized < problem->demand->object_count)
		return 0;
	if (problem->budget.unit == AMOUNT_BYTES && problem->budget.value)
		return error_set(err, "the budget counts bytes, but the demand gives no sizes; %s",
				 "add them, or give the budget as a bare count of copies");
	if (options->from && options->max_moved.unit == AMOUNT_BYTES)
		return error_set(err, "the cap on moves counts bytes, but the demand gives %s",
				 "no sizes; add them, or give the cap as a bare count of copies");
	return 0;
}

int problem_init(struct problem *problem, const struct site *site, const struct demand *demand,
		 const struct placement_options *options, struct error *err)
{
	size_t unsized;

	*problem = (struct problem){
		.site = site,
		.demand = demand,
		.node_count = site->node_count,
		.assumed_size = demand_mean_size(demand, &unsized),
		.progress = options->progress,
		.max_moved = { AMOUNT_COPIES, UINT64_MAX },
	};
	if (placement_budget(site, options, &problem->budget, err) < 0 ||
	    check_sizes(problem, options, unsized, err) < 0)
		return -1;
	problem->nodes = mem_alloc(site->node_count, sizeof(*problem->nodes));
	for (size_t id = 0; id < site->node_count; id++)
		describe_node(problem, (node_id)id, options->unavailable);
	if (options->from)
		go_on_from(problem, options);
	return 0;
}

void problem_clone(struct problem *problem, const struct problem *from)
{
	*problem = *from;
	problem->is_clone = true;
	problem->nodes = mem_alloc(from->node_count, sizeof(*problem->nodes));
	for (node_id id = 0; id < from->node_count; id++) {
		size_t bytes = problem_count_candidates(from, id) * sizeof(struct candidate);

		problem->nodes[id] = from->nodes[id];
		if (bytes)
			problem->nodes[id].candidates = memcpy(mem_resize(NULL, bytes, 1),
							       from->nodes[id].candidates, bytes);
	}
}

void problem_free(struct problem *problem)
{
	for (size_t id = 0; id < problem->node_count; id++)
		free(problem->nodes[id].candidates);
	free(problem->nodes);
	if (problem->old && !problem->is_clone) {
		copies_free(problem->old);
		free(problem->old);
	}
}

size_t problem_count_candidates(const struct problem *problem, node_id leaf)
{
	const struct candidate *candidates = problem->nodes[leaf].candidates;
	size_t count = 0;

	while (candidates && candidates[count++].node != NODE_ORIGIN)
		continue;
	return count;
}

double problem_move_charge(const struct problem *problem, const struct copies *copies)
{
	double weight = 0;

	for (size_t object = 0; problem->old && object < copies->object_count; object++) {
		const struct holder_list *list = &copies->objects[object];

		for (size_t i = 0; i < list->count; i++)
			if (problem_is_move(problem, object, holder_list_nodes(list)[i]))
				weight += (double)problem_weight(problem, object);
	}
	return problem->move_price * weight;
}
