#include "planner/placement/problem.h"

#include <math.h>
#include <stdlib.h>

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

static struct candidate *list_candidates(const struct site *site, node_id leaf)
{
	struct candidate *candidates = mem_resize(NULL, site->node_count, sizeof(*candidates));
	size_t count = preference_candidates(site, leaf, candidates);

	return mem_resize(candidates, count, sizeof(*candidates));
}

int problem_init(struct problem *problem, const struct site *site, const struct demand *demand,
		 struct amount budget, struct error *err)
{
	size_t unsized;

	*problem = (struct problem){
		.site = site,
		.demand = demand,
		.budget = budget,
		.node_count = site->node_count,
		.assumed_size = demand_mean_size(demand, &unsized),
	};
	if (budget.unit == AMOUNT_BYTES && budget.value && unsized &&
	    unsized == demand->object_count)
		return error_set(err, "the budget counts bytes, but the demand gives no sizes; %s",
				 "add them, or give the budget as a bare count of copies");

	problem->nodes = mem_alloc(site->node_count, sizeof(*problem->nodes));
	for (size_t id = 0; id < site->node_count; id++) {
		struct problem_node *node = &problem->nodes[id];
		struct amount capacity = site->nodes[id].capacity;

		node->capacity = capacity.unit == AMOUNT_UNSET ? UINT64_MAX : capacity.value;
		node->max_load = problem_max_load(site, (node_id)id, demand->rate);
		problem->limits_load |= isfinite(node->max_load);
		if (node_set_has(&demand->leaves, (node_id)id))
			node->candidates = list_candidates(site, (node_id)id);
	}
	return 0;
}

void problem_free(struct problem *problem)
{
	for (size_t id = 0; id < problem->node_count; id++)
		free(problem->nodes[id].candidates);
	free(problem->nodes);
}
