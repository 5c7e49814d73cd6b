#include <jansson.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "planner/demand/demand_csv.h"
#include "planner/demand/tally.h"
#include "planner/placement/evaluate.h"
#include "planner/placement/placement.h"
#include "routing/preference.h"
#include "tests/unit/planner/random_case.h"
#include "tests/unit/support.h"

/* The cases give seven decimals. */
#define CASE_PRECISION 1e-6

enum {
	TOP = 1,
	LEFT,
	RIGHT,
	PAIR_NODES
};

static const char pair_site[] = "origin: {url: \"http://o\"}\n"
				"nodes:\n"
				"  - {name: top, url: \"http://t\", distance: 4}\n"
				"  - {name: left, url: \"http://l\", parent: top}\n"
				"  - {name: right, url: \"http://r\", parent: top}\n";

static const char *case_file(const char *name, const char *file)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), TESTS_FOLDER "/cases/placement/%s/%s", name, file);
	return path;
}

static void check_case(const char *name, const char *algorithm)
{
	struct error err;
	json_t *expected = json_load_file(case_file(name, "expected.json"), 0, NULL);
	double cost = json_number_value(json_object_get(expected, algorithm));
	struct site *site = site_load(case_file(name, "site.yaml"), &err);
	struct demand *demand = demand_csv_load(site, case_file(name, "demand.csv"), &err);
	struct placement_options options = { 0 };
	struct plan *plan;

	assert_non_null(demand);
	assert_int_equal(placement_algorithm_parse(algorithm, &options.algorithm, &err), 0);
	plan = placement_plan(site, demand, &options, &err);
	assert_non_null(plan);
	assert_within_limits(site, plan);
	if (fabs(plan->summary.cost - cost) > CASE_PRECISION)
		fail_msg("%s, %s: %.7f, not %.7f", name, algorithm, plan->summary.cost, cost);
	plan_free(plan);
	demand_free(demand);
	site_free(site);
	json_decref(expected);
}

TEST(solved_cases_match)
{
	static const char *const names[] = {
		"binary-equal-share", "binary-zipf", "everything",   "uneven",
		"uneven-capacity",    "uneven-load", "uneven-peers", "uneven-sizes",
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		check_case(names[i], "greedy");
		check_case(names[i], "igreedy");
	}
}

/* Left asks for /a at 8 and /b at 2; right asks for /a at 6. */
static struct demand *pair_demand(void)
{
	struct tally tally = { 0 };
	struct error err;
	int a = tally_intern(&tally, span_of("/a"), &err);
	int b = tally_intern(&tally, span_of("/b"), &err);

	tally_append(&tally, a, LEFT, 8);
	tally_append(&tally, a, RIGHT, 6);
	tally_append(&tally, b, LEFT, 2);
	return tally_finish(&tally, 1);
}

static double evaluate_pair(const struct plan_object *object, double *loads)
{
	static const node_id holder = TOP;
	struct site *site = site_from(pair_site);
	struct demand *demand = pair_demand();
	struct plan *plan = plan_create(site);
	struct plan_object unasked = { span_of("/"), .holders = &holder, .holder_count = 1 };
	double cost;

	preference_fill_plan(site, plan);
	plan_add_object(plan, &unasked);
	plan_add_object(plan, object);
	cost = evaluate_plan(site, demand, plan, loads);
	plan_free(plan);
	demand_free(demand);
	site_free(site);
	return cost;
}

TEST(evaluation_honours_shares)
{
	const node_id holders[] = { TOP, LEFT };
	const struct plan_share shares[] = {
		{ TOP, NODE_ORIGIN, PLAN_SHARE_WHOLE },
		{ LEFT, NODE_ORIGIN, PLAN_SHARE_WHOLE / 4 },
		{ LEFT, TOP, PLAN_SHARE_WHOLE / 4 },
		{ LEFT, LEFT, PLAN_SHARE_WHOLE / 2 },
	};
	struct plan_object object = { span_of("/a"), .holders = holders, .holder_count = 2 };
	double loads[PAIR_NODES];

	assert_true(evaluate_pair(&object, loads) == (6 * 1 + 2 * 5) / 16.0);
	assert_memory_equal(loads, ((double[]){ 2, 6, 8, 0 }), sizeof(loads));

	object.shares = shares;
	object.share_count = ARRAY_SIZE(shares);
	assert_true(evaluate_pair(&object, loads) == (8 * 1 + 4 * 5) / 16.0);
	assert_memory_equal(loads, ((double[]){ 4, 8, 4, 0 }), sizeof(loads));
}

TEST(a_share_for_a_node_out_of_reach_is_infinitely_far)
{
	const node_id holder = RIGHT;
	const struct plan_share share = { LEFT, RIGHT, PLAN_SHARE_WHOLE };
	const struct plan_object object = { span_of("/a"), 0, &holder, &share, 1, 1, 0 };
	double loads[PAIR_NODES];

	assert_true(isinf(evaluate_pair(&object, loads)));
}

static uint64_t copies_at_top(enum placement_algorithm algorithm)
{
	struct placement_options options = { algorithm, .budget = { AMOUNT_COPIES, 1000 } };
	struct site *site = site_from(pair_site);
	struct demand *demand = pair_demand();
	struct error err;
	struct plan *plan = placement_plan(site, demand, &options, &err);
	uint64_t copies = plan->nodes[TOP].copies;

	assert_true(plan->summary.cost == 0);
	assert_int_equal(plan->nodes[LEFT].copies, 2);
	assert_int_equal(plan->nodes[RIGHT].copies, 1);
	plan_free(plan);
	demand_free(demand);
	site_free(site);
	return copies;
}

TEST(only_igreedy_drops_the_copy_that_its_children_made_idle)
{
	assert_int_equal(copies_at_top(PLACEMENT_GREEDY), 1);
	assert_int_equal(copies_at_top(PLACEMENT_IGREEDY), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(solved_cases_match),
		cmocka_unit_test(evaluation_honours_shares),
		cmocka_unit_test(a_share_for_a_node_out_of_reach_is_infinitely_far),
		cmocka_unit_test(only_igreedy_drops_the_copy_that_its_children_made_idle),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
