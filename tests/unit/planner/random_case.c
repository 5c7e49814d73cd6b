#include "tests/unit/planner/random_case.h"

#include <math.h>
#include <stdio.h>

#include "common/buffer.h"
#include "planner/demand/tally.h"
#include "tests/unit/support.h"

#define LARGEST_SIZE 16
#define ROUNDING 1e-9

struct maker {
	struct random random;
	unsigned int features;
	struct buffer yaml;
};

static unsigned int draw(struct maker *maker, unsigned int bound)
{
	return (unsigned int)random_below(&maker->random, bound);
}

static void write_storage(struct maker *maker, const char *key, unsigned int most_copies)
{
	if (maker->features & CASE_SIZES)
		buffer_printf(&maker->yaml, "%s: %uB", key,
			      draw(maker, most_copies * LARGEST_SIZE / 2));
	else
		buffer_printf(&maker->yaml, "%s: %u", key, draw(maker, most_copies));
}

static void write_node(struct maker *maker, unsigned int id)
{
	unsigned int parent = id > 1 && draw(maker, 8) ? 1 + draw(maker, id - 1) : 0;
	bool is_cache = draw(maker, 8);

	buffer_printf(&maker->yaml, "  - {name: n%u, distance: %g", id, draw(maker, 10) / 4.0);
	if (parent)
		buffer_printf(&maker->yaml, ", parent: n%u", parent);
	if (is_cache)
		buffer_printf(&maker->yaml, ", url: \"http://n%u\"", id);
	if (is_cache && maker->features & CASE_CAPACITIES && draw(maker, 4))
		write_storage(maker, ", capacity", 10);
	if (is_cache && maker->features & CASE_LOADS && draw(maker, 4))
		buffer_printf(&maker->yaml, ", max_load: %u", 1 + draw(maker, 80));
	buffer_printf(&maker->yaml, "}\n");
}

static struct site *make_site(struct maker *maker)
{
	unsigned int count = 1 + draw(maker, CASE_NODES - 1);
	struct site *site;

	buffer_printf(&maker->yaml, "origin: {url: \"http://origin\"}\nnodes:\n");
	for (unsigned int id = 1; id <= count; id++)
		write_node(maker, id);
	write_storage(maker, "plan:\n  budget", 10 * count);
	if (maker->features & CASE_PEERS)
		buffer_printf(&maker->yaml, "\n  peer_distance: %g", draw(maker, 6) / 4.0);
	if (maker->features & CASE_BALANCE)
		buffer_printf(&maker->yaml, "\n  balance: %g", 1 + draw(maker, 4) / 4.0);
	site = site_from(maker->yaml.data);
	buffer_free(&maker->yaml);
	return site;
}

static void make_demand(struct maker *maker, struct random_case *sample)
{
	struct tally tally = { 0 };
	struct error err;

	for (int object = 0; object < CASE_OBJECTS; object++) {
		char key[16];

		snprintf(key, sizeof(key), "/%02d", object);
		assert_int_equal(tally_intern(&tally, span_of(key), &err), object);
		tally.objects[object].size = 1 + draw(maker, LARGEST_SIZE);
		tally.objects[object].has_size = true;
		sample->weights[object] =
			maker->features & CASE_SIZES ? tally.objects[object].size : 1;
		for (size_t leaf = 1; leaf < sample->site->node_count; leaf++) {
			if (draw(maker, sample->site->nodes[leaf].child_count ? 8 : 4) > 2)
				continue;
			sample->rates[object][leaf] = draw(maker, 4U << draw(maker, 6)) / 4.0;
			tally_append(&tally, object, (node_id)leaf, sample->rates[object][leaf]);
		}
	}
	sample->demand = tally_finish(&tally, 1);
}

static double max_load_of(const struct site *site, size_t node, double rate)
{
	double caches = 0;

	if (isfinite(site->nodes[node].max_load) || !isfinite(site->plan.balance))
		return site->nodes[node].max_load;
	for (size_t id = 1; id < site->node_count; id++)
		caches += site->nodes[id].url != NULL;
	return caches ? site->plan.balance * rate / caches : INFINITY;
}

void random_case_init(struct random_case *sample, unsigned int features, uint64_t seed)
{
	struct maker maker = { .random = { random_mix(seed) + features }, .features = features };

	*sample = (struct random_case){ .site = make_site(&maker) };
	make_demand(&maker, sample);
	for (size_t id = 1; id < sample->site->node_count; id++) {
		struct amount capacity = sample->site->nodes[id].capacity;

		sample->capacities[id] = capacity.unit ? capacity.value : UINT64_MAX;
		sample->max_loads[id] = max_load_of(sample->site, id, sample->demand->rate);
	}
}

void random_case_free(struct random_case *sample)
{
	demand_free(sample->demand);
	site_free(sample->site);
}

void assert_within_limits(const struct site *site, const struct plan *plan)
{
	struct amount budget = plan->summary.budget;
	double rate = plan->summary.rate, served = plan->nodes[NODE_ORIGIN].load;
	uint64_t total = 0;
	struct error err;

	assert_int_equal(plan_validate(plan, &err), 0);
	for (size_t id = 1; id < site->node_count; id++) {
		const struct plan_node *node = &plan->nodes[id];
		uint64_t used = budget.unit == AMOUNT_BYTES ? node->bytes : node->copies;

		assert_true(!site->nodes[id].capacity.unit ||
			    used <= site->nodes[id].capacity.value);
		assert_true(site_node_is_cache(&site->nodes[id]) || !node->copies);
		assert_true(node->load <= max_load_of(site, id, rate) * (1 + ROUNDING));
		total += used;
		served += node->load;
	}
	assert_true(total <= budget.value);
	assert_true(fabs(served - rate) <= rate * ROUNDING);
}
