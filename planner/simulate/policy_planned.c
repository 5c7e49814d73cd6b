/* A plan, routed by the router's own table, with the site's policy for unplanned objects. */
#include <stdlib.h>

#include "common/random.h"
#include "planner/simulate/policy.h"
#include "planner/simulate/sizing.h"
#include "routing/route_table.h"
#include "routing/unplanned.h"

struct planned {
	struct plan *plan;
	struct route_table *table;
	struct unplanned unplanned;
	struct node_set usable;
	struct random flows;
};

/* The nodes that take unplanned objects get what the plan leaves of the budget. */
static void share_the_rest(struct run *run, const struct plan *plan)
{
	const struct site *site = run->scenario->site;
	const struct node_ref_list *takers = &site->plan.unplanned.nodes;
	double *weights = mem_alloc(site->node_count, sizeof(*weights));
	uint64_t left = run->budget;

	for (size_t id = 1; id < site->node_count; id++)
		left -= MIN(run->storage[id], left);
	for (size_t i = 0; i < takers->count; i++)
		weights[takers->items[i].id] = site->nodes[takers->items[i].id].weight;
	sizing_share(&run->scenario->topology, left, weights, run->storage);
	for (size_t id = 1; id < site->node_count; id++)
		run->caches[id].capacity = run->storage[id] - scenario_planned_storage(plan, id);
	free(weights);
}

static void planned_stop(struct run *run)
{
	struct planned *planned = run->state;

	route_table_free(planned->table);
	scenario_release(run->scenario, planned->plan);
	unplanned_free(&planned->unplanned);
	free(planned);
}

static int planned_start(struct run *run, struct error *err)
{
	struct scenario *scenario = run->scenario;
	struct planned *planned = run->state = mem_alloc(1, sizeof(*planned));
	uint64_t budget = run->budget;

	unplanned_init(&planned->unplanned, scenario->site);
	if (planned->unplanned.count)
		budget -= (uint64_t)(scenario->options.reserve * (long double)budget);
	planned->plan = scenario_plan(scenario, run->policy->name, budget, err);
	if (planned->plan)
		planned->table = route_table_create(planned->plan, scenario->options.seed,
						    cpu_best_vectors(), err);
	if (!planned->plan || !planned->table) {
		planned_stop(run);
		return -1;
	}
	planned->flows.state = scenario->options.seed;
	for (size_t id = 1; id < scenario->site->node_count; id++) {
		node_set_add(&planned->usable, (node_id)id);
		run->storage[id] = scenario_planned_storage(planned->plan, id);
	}
	if (planned->unplanned.count)
		share_the_rest(run, planned->plan);
	return 0;
}

static void planned_serve(struct run *run, node_id leaf, uint32_t object, struct journey *journey)
{
	struct planned *planned = run->state;
	struct span key = scenario_key(run->scenario, object);
	route_id route = route_table_find(planned->table, key);
	node_id node;

	if (route != ROUTE_NONE) {
		journey_visit(journey,
			      route_table_choose(planned->table, route, leaf, &planned->usable,
						 (uint32_t)random_next(&planned->flows)));
		return;
	}
	node = unplanned_choose(&planned->unplanned, key, NULL);
	if (node == NODE_ORIGIN || !run_ask_cache(run, node, object, journey))
		journey_visit(journey, NODE_ORIGIN);
}

const struct policy_methods planned_methods = { planned_start, planned_serve, planned_stop };
