#include "planner/simulate/policy.h"

#include <string.h>

const struct policy policies[] = {
	{ "auto", "plan: the better of iGreedy and priced", POLICY_PLANNED, &planned_methods },
	{ "priced", "plan: by prices on storage and load", POLICY_PLANNED, &planned_methods },
	{ "igreedy", "plan: iGreedy", POLICY_PLANNED, &planned_methods },
	{ "greedy", "plan: Greedy", POLICY_PLANNED, &planned_methods },
	{ "lru-plan", "LRU, nodes sized by the plan", POLICY_PLAN_SIZED, &lru_plan_methods },
	{ "lru-equal", "LRU, nodes of equal size", POLICY_UNPLANNED, &lru_equal_methods },
	{ "lru-big-top", "LRU, larger nodes higher up", POLICY_UNPLANNED, &lru_big_top_methods },
	{ "group-hash", "nearest group, consistent hashing", POLICY_UNPLANNED,
	  &group_hash_methods },
	{ "carp", "CARP over all caches", POLICY_UNPLANNED, &carp_methods },
	{ "adc", "adaptive distributed caching", POLICY_UNPLANNED, &adc_methods },
};

const struct policy *policy_find(const char *name, struct error *err)
{
	struct guess guess = { .typed = name };

	for (size_t i = 0; i < POLICY_COUNT; i++) {
		if (strcmp(name, policies[i].name) == 0)
			return &policies[i];
		guess_offer(&guess, policies[i].name);
	}
	error_write(err, "unknown policy \"%s\"%s", name, guess_hint(&guess));
	return NULL;
}

void run_open_caches(struct run *run)
{
	for (size_t id = 1; id < run->scenario->site->node_count; id++)
		run->caches[id].capacity = run->storage[id];
}

bool run_ask_cache(struct run *run, node_id node, uint32_t object, struct journey *journey)
{
	journey_visit(journey, node);
	if (lru_touch(&run->caches[node], object))
		return true;
	lru_insert(&run->caches[node], object, scenario_weight(run->scenario, object));
	return false;
}
