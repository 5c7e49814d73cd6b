/*
 * Adaptive distributed caching (Tsui, Kaiser and Liu). Every cache is a proxy with tables of its
 * own. A miss goes to where the proxy believes the object to be, or to a random proxy. The reply
 * comes back the same way, and each proxy learns the location and decides whether to keep a copy.
 */
#include <stdlib.h>

#include "common/random.h"
#include "planner/simulate/policy.h"
#include "planner/simulate/sizing.h"
#include "routing/adc_tables.h"

#define LEAST_ENTRIES 1024

struct proxy {
	struct adc_tables tables;
	double clock; /* counts the requests that it has seen */
	uint64_t last_request; /* by which it knows a loop */
};

struct adc {
	struct proxy *proxies; /* by node_id */
	uint64_t request;
	struct random random;
};

static int compare_weights(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return a < b ? -1 : a > b;
}

/* `weights` ascend. */
static size_t count_fitting(const uint64_t *weights, size_t count, uint64_t room)
{
	size_t fitting = 0;

	while (fitting < count && weights[fitting] <= room)
		room -= weights[fitting++];
	return fitting;
}

static void open_proxy(struct run *run, node_id id, const uint64_t *weights, size_t objects)
{
	struct adc *adc = run->state;
	uint64_t cached = count_fitting(weights, objects, run->storage[id]);
	uint64_t known = run->scenario->options.adc_entries;

	known = MIN(known ? known : MAX(2 * cached, LEAST_ENTRIES), objects);
	adc_tables_init(&adc->proxies[id].tables,
			&(struct adc_options){ .entries = { known, known, cached },
					       .cached_weight = run->storage[id] });
}

static int adc_start(struct run *run, struct error *err UNUSED)
{
	const struct scenario *scenario = run->scenario;
	size_t objects = scenario->trace->catalogue.object_count;
	uint64_t *weights = mem_alloc(objects, sizeof(*weights));
	struct adc *adc = run->state = mem_alloc(1, sizeof(*adc));

	adc->proxies = mem_alloc(scenario->site->node_count, sizeof(*adc->proxies));
	adc->random.state = random_mix(scenario->options.seed + 1);
	sizing_by_rule(&scenario->topology, run->budget, SIZING_WEIGHT, run->storage);
	for (uint32_t object = 0; object < objects; object++)
		weights[object] = scenario_weight(scenario, object);
	qsort(weights, objects, sizeof(*weights), compare_weights);
	for (size_t i = 0; i < scenario->topology.cache_count; i++)
		open_proxy(run, scenario->topology.caches[i], weights, objects);
	free(weights);
	return 0;
}

/* The origin if the proxy takes itself to be the location. */
static node_id next_hop(struct run *run, node_id at, const struct adc_entry *entry)
{
	const struct topology *topology = &run->scenario->topology;
	struct adc *adc = run->state;
	node_id next = entry ? entry->location
			     : topology->caches[random_below(&adc->random, topology->cache_count)];

	return next == at ? NODE_ORIGIN : next;
}

/* Returns the proxy that had the object or fetched it from the origin. */
static node_id forward(struct run *run, node_id at, uint32_t object, struct journey *journey)
{
	struct adc *adc = run->state;

	for (adc->request++;;) {
		struct proxy *proxy = &adc->proxies[at];
		const struct adc_entry *entry = adc_tables_find(&proxy->tables, object);
		bool gives_up = proxy->last_request == adc->request ||
				journey->count == run->scenario->options.adc_forwards;
		node_id next;

		journey_visit(journey, at);
		proxy->last_request = adc->request;
		if (entry && entry->table == ADC_CACHED)
			return at;
		next = gives_up ? NODE_ORIGIN : next_hop(run, at, entry);
		if (next == NODE_ORIGIN) {
			journey_visit(journey, NODE_ORIGIN);
			return at;
		}
		at = next;
	}
}

/*
 * A proxy that a loop passed twice counts the request once. One that had a copy goes on believing
 * in the proxy that supplied it, and turns there again once the copy has gone.
 */
static void backtrack(struct run *run, node_id location, uint32_t object,
		      const struct journey *journey)
{
	uint64_t weight = scenario_weight(run->scenario, object);
	struct adc *adc = run->state;

	for (size_t i = journey->count; i-- > 0;) {
		struct proxy *proxy = &adc->proxies[journey->visits[i]];
		struct adc_entry *entry;

		if (proxy->last_request != adc->request)
			continue;
		proxy->last_request = 0;
		entry = adc_tables_request(&proxy->tables, object, weight, ++proxy->clock);
		if (i + 1 < journey->count)
			entry->location = location;
	}
}

static void adc_serve(struct run *run, node_id leaf, uint32_t object, struct journey *journey)
{
	node_id first = topology_first_cache(&run->scenario->topology, leaf);

	if (first == NODE_ORIGIN)
		journey_visit(journey, NODE_ORIGIN);
	else
		backtrack(run, forward(run, first, object, journey), object, journey);
}

static void adc_stop(struct run *run)
{
	struct adc *adc = run->state;

	for (size_t id = 0; id < run->scenario->site->node_count; id++)
		adc_tables_free(&adc->proxies[id].tables);
	free(adc->proxies);
	free(adc);
}

const struct policy_methods adc_methods = { adc_start, adc_serve, adc_stop };
