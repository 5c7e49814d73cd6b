/* LRU caches behind a hash of the key: within the nearest group, or over the whole site. */
#include <math.h>
#include <stdlib.h>

#include "planner/simulate/policy.h"
#include "planner/simulate/sizing.h"
#include "routing/unplanned.h"

/* The caches among the children of each node, by node_id. */
static int group_hash_start(struct run *run, struct error *err UNUSED)
{
	const struct site *site = run->scenario->site;
	struct unplanned *groups = run->state = mem_alloc(site->node_count, sizeof(*groups));
	node_id *members = mem_alloc(site->node_count, sizeof(*members));

	sizing_by_rule(&run->scenario->topology, run->budget, SIZING_WEIGHT, run->storage);
	run_open_caches(run);
	for (size_t id = 0; id < site->node_count; id++) {
		const struct site_node *parent = &site->nodes[id];
		size_t count = 0;

		/* Without peering, nothing but the origin joins the nodes under it. */
		if (id == NODE_ORIGIN && isinf(site->plan.peer_distance))
			continue;
		for (size_t i = 0; i < parent->child_count; i++)
			if (run->storage[parent->children[i]])
				members[count++] = parent->children[i];
		unplanned_init_nodes(&groups[id], site, UNPLANNED_RENDEZVOUS, members, count);
	}
	free(members);
	return 0;
}

static void group_hash_serve(struct run *run, node_id leaf, uint32_t object,
			     struct journey *journey)
{
	const struct site_node *nodes = run->scenario->site->nodes;
	const struct unplanned *groups = run->state;
	node_id node = topology_first_cache(&run->scenario->topology, leaf);
	const struct unplanned *group = &groups[nodes[node].parent.id];

	if (node != NODE_ORIGIN && group->count)
		node = unplanned_choose(group, scenario_key(run->scenario, object), NULL);
	for (; node != NODE_ORIGIN; node = nodes[node].parent.id)
		if (run->storage[node] && run_ask_cache(run, node, object, journey))
			return;
	journey_visit(journey, NODE_ORIGIN);
}

static void group_hash_stop(struct run *run)
{
	struct unplanned *groups = run->state;

	for (size_t id = 0; id < run->scenario->site->node_count; id++)
		unplanned_free(&groups[id]);
	free(groups);
}

const struct policy_methods group_hash_methods = { group_hash_start, group_hash_serve,
						   group_hash_stop };

/* The owner of each object. */
static int carp_start(struct run *run, struct error *err UNUSED)
{
	const struct scenario *scenario = run->scenario;
	size_t count = scenario->trace->catalogue.object_count;
	node_id *owners = run->state = mem_alloc(count, sizeof(*owners));
	struct unplanned array;

	sizing_by_rule(&scenario->topology, run->budget, SIZING_WEIGHT, run->storage);
	run_open_caches(run);
	unplanned_init_nodes(&array, scenario->site, UNPLANNED_CARP, scenario->topology.caches,
			     scenario->topology.cache_count);
	for (uint32_t object = 0; object < count; object++)
		owners[object] = unplanned_choose(&array, scenario_key(scenario, object), NULL);
	unplanned_free(&array);
	return 0;
}

/* The client's own cache hands the request on, and only the owner keeps a copy. */
static void carp_serve(struct run *run, node_id leaf, uint32_t object, struct journey *journey)
{
	node_id first = topology_first_cache(&run->scenario->topology, leaf);
	node_id owner = ((const node_id *)run->state)[object];

	if (first != NODE_ORIGIN && first != owner)
		journey_visit(journey, first);
	if (first == NODE_ORIGIN || !run_ask_cache(run, owner, object, journey))
		journey_visit(journey, NODE_ORIGIN);
}

static void carp_stop(struct run *run)
{
	free(run->state);
}

const struct policy_methods carp_methods = { carp_start, carp_serve, carp_stop };
