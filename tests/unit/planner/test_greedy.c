/* The heaps and waiting lists must choose the very copies that the definitions do. */
#include "planner/placement/placement.h"
#include "tests/unit/planner/naive_greedy.h"
#include "tests/unit/support.h"

#define SEEDS 50
#define MOST_SEEDS 150 /* under some limits a copy seldom falls idle */

static bool holds(const struct plan *plan, struct span key, size_t node)
{
	const struct plan_object *object = plan_find_object(plan, key);

	return object &&
	       plan_find_holder(object->holders, object->holder_count, (node_id)node) >= 0;
}

static bool same_plan(const struct demand *demand, const struct plan *plan,
		      const struct naive_plan *twin)
{
	for (size_t node = 0; node < plan->node_count; node++) {
		if (plan->nodes[node].load != twin->loads[node])
			return false;
		for (size_t i = 0; i < CASE_OBJECTS; i++)
			if (holds(plan, demand->objects[i].key, node) != twin->holds[i][node])
				return false;
	}
	return plan->summary.cost == twin->cost;
}

/* Returns how many copies the twin dropped. */
static size_t compare(enum placement_algorithm algorithm, unsigned int features, unsigned int seed)
{
	struct placement_options options = { .algorithm = algorithm };
	struct random_case sample;
	struct naive_plan twin;
	struct error err;
	struct plan *plan;

	random_case_init(&sample, features, seed);
	plan = placement_plan(sample.site, sample.demand, &options, &err);
	assert_non_null(plan);
	assert_within_limits(sample.site, plan);
	naive_greedy(&sample, algorithm == PLACEMENT_IGREEDY, &twin);
	if (!same_plan(sample.demand, plan, &twin))
		fail_msg("features %u, seed %u: cost %g, the twin's %g", features, seed,
			 plan->summary.cost, twin.cost);
	plan_free(plan);
	random_case_free(&sample);
	return twin.drops;
}

TEST(greedy_matches_its_twin)
{
	for (unsigned int features = 0; features < CASE_COMBINATIONS; features++)
		for (unsigned int seed = 0; seed < SEEDS; seed++)
			compare(PLACEMENT_GREEDY, features, seed);
}

TEST(igreedy_matches_its_twin)
{
	for (unsigned int features = 0; features < CASE_COMBINATIONS; features++) {
		size_t drops = 0;

		for (unsigned int seed = 0; seed < (drops ? SEEDS : MOST_SEEDS); seed++)
			drops += compare(PLACEMENT_IGREEDY, features, seed);
		assert_true(drops > 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(greedy_matches_its_twin),
		cmocka_unit_test(igreedy_matches_its_twin),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
