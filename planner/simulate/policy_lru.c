/*
 * A hierarchy of LRU caches, sized in three ways. A miss climbs towards the origin and leaves a
 * copy in every cache on its way. With peering, a sibling that holds the object serves it.
 */
#include <stdlib.h>

#include "planner/simulate/policy.h"
#include "planner/simulate/sizing.h"

static void lru_serve(struct run *run, node_id leaf, uint32_t object, struct journey *journey)
{
	const struct topology *topology = &run->scenario->topology;
	const struct candidate *next = topology->candidates[leaf];
	node_id above = topology_first_cache(topology, leaf);

	for (; next->node != NODE_ORIGIN; next++) {
		node_id node = next->node;

		if (node != above) {
			/* Peers know each other's contents, as from a digest, at no cost. */
			if (lru_touch(&run->caches[node], object))
				break;
			continue;
		}
		if (run->storage[node] && run_ask_cache(run, node, object, journey))
			return;
		above = topology_first_cache(topology, topology->site->nodes[node].parent.id);
	}
	journey_visit(journey, next->node);
}

/* A plan may leave storage unused. LRU gets it all, in the plan's proportions. */
static int lru_plan_start(struct run *run, struct error *err)
{
	struct scenario *scenario = run->scenario;
	struct plan *plan = scenario_plan(scenario, scenario->options.algorithm, run->budget, err);
	double *weights;
	uint64_t left;

	if (!plan)
		return -1;
	weights = mem_alloc(plan->node_count, sizeof(*weights));
	for (size_t id = 1; id < plan->node_count; id++)
		weights[id] = (double)scenario_planned_storage(plan, id);
	left = sizing_share(&scenario->topology, run->budget, weights, run->storage);
	sizing_by_rule(&scenario->topology, left, SIZING_EQUAL, run->storage);
	run_open_caches(run);
	free(weights);
	scenario_release(scenario, plan);
	return 0;
}

static int lru_equal_start(struct run *run, struct error *err UNUSED)
{
	sizing_by_rule(&run->scenario->topology, run->budget, SIZING_EQUAL, run->storage);
	run_open_caches(run);
	return 0;
}

static int lru_big_top_start(struct run *run, struct error *err UNUSED)
{
	sizing_by_rule(&run->scenario->topology, run->budget, SIZING_BIG_TOP, run->storage);
	run_open_caches(run);
	return 0;
}

const struct policy_methods lru_plan_methods = { lru_plan_start, lru_serve, NULL };
const struct policy_methods lru_equal_methods = { lru_equal_start, lru_serve, NULL };
const struct policy_methods lru_big_top_methods = { lru_big_top_start, lru_serve, NULL };
