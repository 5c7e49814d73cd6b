#include <math.h>
#include <string.h>

#include "planner/simulate/replay.h"
#include "planner/simulate/sizing.h"
#include "planner/simulate/workload.h"
#include "tests/unit/support.h"

#define ORIGIN "origin: {url: 'http://o'}\n"
#define PROXIES 6
#define OBJECTS 40

/* Nodes 1 to 6: core, two regions of which `gate` holds nothing, and three edges. */
#define TREE                                                                  \
	ORIGIN "nodes:\n"                                                     \
	       "- {name: core, url: 'http://n', distance: 4, capacity: 10}\n" \
	       "- {name: mid, parent: core, url: 'http://n', distance: 2}\n"  \
	       "- {name: gate, parent: core, distance: 3}\n"                  \
	       "- {name: a, parent: mid, url: 'http://n'}\n"                  \
	       "- {name: b, parent: mid, url: 'http://n', distance: 1.5}\n"   \
	       "- {name: c, parent: gate, url: 'http://n', weight: 2}\n"

static const char array[] = ORIGIN "nodes: [&p {name: a, url: 'http://n'}, {<<: *p, name: b},\n"
				   " {<<: *p, name: c}, {<<: *p, name: d}, {<<: *p, name: e},\n"
				   " {<<: *p, name: f}]\n";

static void expect_distances(const char *yaml, double a_to_b, double a_to_c)
{
	struct site *site = site_from(yaml);
	struct topology topology;

	topology_init(&topology, site, &(struct node_set){ { 0x7e } });
	assert_true(topology_distance(&topology, 4, 5) == a_to_b);
	assert_true(topology_distance(&topology, 4, 6) == a_to_c);
	assert_true(topology_distance(&topology, 6, 4) == a_to_c);
	for (node_id leaf = 1; leaf <= 6; leaf++) {
		const struct candidate *next = topology.candidates[leaf];

		do
			assert_true(topology_distance(&topology, leaf, next->node) ==
				    next->distance);
		while (next++->node != NODE_ORIGIN);
	}
	topology_free(&topology);
	site_free(site);
}

TEST(distances_agree_with_the_planners)
{
	expect_distances(TREE, 2.5, 7);
	expect_distances(TREE "plan: {peer_distance: 0.25}\n", 0.25, 2.25);
}

TEST(rules_share_out_the_whole_budget_within_capacities)
{
	static const struct {
		enum sizing_rule rule;
		uint64_t budget, storage[7];
	} cases[] = {
		{ SIZING_EQUAL, 25, { 0, 5, 5, 0, 5, 5, 5 } },
		{ SIZING_EQUAL, 410, { 0, 10, 100, 0, 100, 100, 100 } },
		{ SIZING_BIG_TOP, 16, { 0, 6, 4, 0, 2, 2, 2 } },
		{ SIZING_WEIGHT, 12, { 0, 2, 2, 0, 2, 2, 4 } },
	};
	struct site *site = site_from(TREE);
	struct topology topology;

	topology_init(&topology, site, &(struct node_set){ 0 });
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		uint64_t storage[7] = { 0 };

		sizing_by_rule(&topology, cases[i].budget, cases[i].rule, storage);
		assert_memory_equal(storage, cases[i].storage, sizeof(storage));
	}
	for (uint64_t budget = 0; budget < INT64_MAX / 3; budget = 3 * budget + 1) {
		uint64_t storage[7] = { 0 }, total = 0;

		sizing_by_rule(&topology, budget, SIZING_BIG_TOP, storage);
		for (size_t id = 0; id < 7; id++)
			total += storage[id];
		assert_int_equal(total, budget);
		assert_true(storage[1] <= 10);
	}
	topology_free(&topology);
	site_free(site);
}

static size_t split_of(const char *times, double share)
{
	struct trace trace = { 0 };
	struct error err;
	size_t split;

	for (; *times; times++) {
		struct log_request request = { span_of("/a"), 1, *times - '0', .weight = 1 };

		assert_int_equal(trace_add(&trace, &request, &err), 0);
	}
	trace_sort(&trace);
	split = trace_split(&trace, share);
	trace_free(&trace);
	return split;
}

TEST(a_trace_splits_between_seconds)
{
	assert_int_equal(split_of("0123", 0.5), 2);
	assert_int_equal(split_of("2111101122", 0.5), 7);
	assert_int_equal(split_of("0001111112", 0.4), 3);
	assert_int_equal(split_of("0000000001", 0.01), 9);
	assert_int_equal(split_of("0111111111", 0.99), 1);
	assert_int_equal(split_of("555", 0.5), 0);
	assert_int_equal(split_of("", 0.5), 0);
}

/* What the journeys so far must have taught each proxy, whose tables here forget nothing. */
static struct {
	node_id location[PROXIES + 1][OBJECTS];
	size_t sightings[PROXIES + 1][OBJECTS];
	size_t loops, limited, followed, hits;
} seen;

static void check_adc_step(uint32_t object, const struct journey *journey, size_t at, bool is_loop)
{
	node_id proxy = journey->visits[at], known = seen.location[proxy][object];
	node_id next = at + 1 < journey->count ? journey->visits[at + 1] : NODE_NONE;

	if (next == NODE_NONE) {
		assert_true(seen.sightings[proxy][object] >= 3);
		seen.hits++;
	} else if (is_loop || at == 3 || known == proxy) {
		assert_int_equal(next, NODE_ORIGIN);
		seen.loops += is_loop;
		seen.limited += at == 3;
	} else if (known) {
		assert_int_equal(next, known);
		seen.followed++;
	}
}

static void watch_adc(struct run *run, node_id leaf, uint32_t object, struct journey *journey)
{
	struct node_set visited = { 0 };
	node_id last = NODE_NONE;

	adc_methods.serve(run, leaf, object, journey);
	assert_int_equal(journey->visits[0], leaf);
	for (size_t at = 0; at < journey->count && journey->visits[at] != NODE_ORIGIN; at++) {
		last = journey->visits[at];
		check_adc_step(object, journey, at, node_set_has(&visited, last));
		node_set_add(&visited, last);
	}
	for (node_id proxy = 1; proxy <= PROXIES; proxy++) {
		if (node_set_has(&visited, proxy)) {
			if (proxy != journey->visits[journey->count - 1])
				seen.location[proxy][object] = last;
			seen.sightings[proxy][object]++;
		}
	}
}

TEST(adc_forwards_by_what_backtracking_taught)
{
	const struct policy_methods methods = { adc_methods.start, watch_adc, adc_methods.stop };
	const struct policy policy = { "adc", .methods = &methods };
	const struct workload workload = {
		.requests = 5000, .rate = 10, .objects = OBJECTS, .zipf = 1, .overlap = 1
	};
	const struct scenario_options options = {
		{ AMOUNT_COPIES, 30 }, 0.5, ESTIMATE_RAW, .adc_forwards = 3
	};
	struct site *site = site_from(array);
	struct trace trace = { 0 };
	struct scenario scenario;
	struct score score;
	struct error err;

	assert_int_equal(workload_generate(&workload, site, &trace, &err), 0);
	assert_int_equal(scenario_init(&scenario, site, &trace, &options, &err), 0);
	assert_int_equal(replay(&scenario, &policy, 30, &score, &err), 0);
	assert_true(seen.loops && seen.limited && seen.followed && seen.hits);
	assert_true(score.hit_ratio > 0.4 && score.hit_ratio < 0.95);
	assert_true(isnan(score.byte_hit_ratio));
	score_free(&score);
	scenario_free(&scenario);
	trace_free(&trace);
	site_free(site);
}

static double share_of(const struct trace *trace, size_t first, size_t end, const char *start)
{
	size_t count = 0;

	for (size_t i = first; i < end; i++) {
		struct span key = trace->catalogue.objects[trace->requests[i].object].key;

		count += key.length >= strlen(start) && memcmp(key.data, start, strlen(start)) == 0;
	}
	return (double)count / (double)(end - first);
}

TEST(a_workload_has_the_shape_that_was_asked_for)
{
	const struct workload workload = { .requests = 60000,
					   .flash = 0.4,
					   .flash_begin = 0.5,
					   .flash_end = 0.75,
					   .rate = 100,
					   .objects = 3,
					   .zipf = 1,
					   .overlap = 0.55,
					   .skew = 1 };
	struct site *site = site_from(TREE);
	size_t by_leaf[7] = { 0 };
	struct trace trace = { 0 };
	struct error err;

	assert_int_equal(workload_generate(&workload, site, &trace, &err), 0);
	assert_int_equal(trace.requests[trace.count - 1].time, 599);
	assert_float_equal(share_of(&trace, 0, 30000, "/common/1"), 0.3, 0.01);
	assert_float_equal(share_of(&trace, 0, 30000, "/common/3"), 0.1, 0.01);
	assert_float_equal(share_of(&trace, 0, 30000, "/local/"), 0.45, 0.01);
	assert_float_equal(share_of(&trace, 30000, 45000, "/flash/"), 0.4, 0.015);
	assert_true(share_of(&trace, 0, 30000, "/flash/") == 0);
	assert_true(share_of(&trace, 45000, 60000, "/flash/") == 0);
	for (size_t i = 0; i < trace.count; i++)
		by_leaf[trace.requests[i].leaf]++;
	assert_int_equal(by_leaf[4] + by_leaf[5] + by_leaf[6], 60000);
	assert_in_range(MAX(by_leaf[4], MAX(by_leaf[5], by_leaf[6])), 32200, 33200);
	trace_free(&trace);
	site_free(site);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(distances_agree_with_the_planners),
		cmocka_unit_test(rules_share_out_the_whole_budget_within_capacities),
		cmocka_unit_test(a_trace_splits_between_seconds),
		cmocka_unit_test(adc_forwards_by_what_backtracking_taught),
		cmocka_unit_test(a_workload_has_the_shape_that_was_asked_for),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
