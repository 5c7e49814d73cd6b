/* When a plan that stays is published again for the sake of its figures. */
#include "controlplane/controller/demand/verdict.h"
#include "planner/demand/tally.h"
#include "routing/preference.h"
#include "tests/unit/support.h"

#define SITE(d) "origin: {url: 'http://o'}\nnodes: [{name: a, url: 'http://a', distance: " d "}]"

/* Both costs are fractions of the distance to the origin. */
static bool is_stale(const struct site *site, double stated, double actual)
{
	const struct plan_object object = { span_of("/held"), .holders = (node_id[]){ 1 },
					    .holder_count = 1 };
	struct plan *plan = plan_create(site);
	struct tally tally = { 0 };
	struct demand *demand;
	struct error err;
	bool result;

	preference_fill_plan(site, plan);
	plan_add_object(plan, &object);
	plan->summary.cost = stated * site->nodes[1].distance;
	tally_count(&tally, tally_intern(&tally, object.key, &err), 1, 1 - actual, &err);
	tally_count(&tally, tally_intern(&tally, span_of("/other"), &err), 1, actual, &err);
	demand = tally_finish(&tally, 1);
	result = verdict_cost_is_stale(site, demand, plan);
	demand_free(demand);
	plan_free(plan);
	return result;
}

TEST(a_cost_must_be_off_by_more_than_a_trifle_in_any_unit_of_distance)
{
	static const char *const sites[] = { SITE("0.001"), SITE("4"), SITE("5000") };

	for (size_t i = 0; i < ARRAY_SIZE(sites); i++) {
		struct site *site = site_from(sites[i]);

		assert_false(is_stale(site, 0.82, 0.8));
		assert_true(is_stale(site, 0.83, 0.8));
		assert_true(is_stale(site, 0.77, 0.8));
		assert_true(is_stale(site, 0.02, 0.005));
		assert_false(is_stale(site, 0.009, 0.00001));
		site_free(site);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_cost_must_be_off_by_more_than_a_trifle_in_any_unit_of_distance),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
