#include <math.h>
#include <stdlib.h>

#include "planner/placement/evaluate.h"
#include "planner/placement/priced/turns.h"
#include "tests/unit/planner/brute_force.h"
#include "tests/unit/support.h"

#define ROUNDING 1e-9

static struct placement_result solve(const struct random_case *sample,
				     struct placement_options options)
{
	struct placement_result result;
	struct error err;

	assert_int_equal(placement_solve(sample->site, sample->demand, &options, &result, &err), 0);
	assert_within_limits(sample->site, result.plan);
	assert_false(result.plan->summary.bound > result.plan->summary.cost);
	return result;
}

static double cost_by(const struct random_case *sample, enum placement_algorithm algorithm)
{
	struct placement_result result =
		solve(sample, (struct placement_options){ .algorithm = algorithm });
	double cost = result.plan->summary.cost;

	placement_result_free(&result);
	return cost;
}

static void compare_profits(const struct random_case *sample, struct pass *pass, uint64_t seed)
{
	double prices[2 * CASE_NODES] = { 0 }, storage[CASE_NODES], loads[CASE_NODES];
	struct random random = { seed };
	size_t count;
	struct task *tasks = pass_divide(pass->market, &count);

	for (size_t id = 0; id < sample->site->node_count; id++) {
		bool has_limit = isfinite(pass->market->problem->nodes[id].max_load);

		storage[id] = random_below(&random, 2) ? 3 * random_unit(&random) : 0;
		loads[id] = has_limit ? (double)random_below(&random, 8) / 4 : 0;
		prices[slot_of_storage(id)] = storage[id];
		prices[slot_of_load(id)] = loads[id];
	}
	for (size_t i = 0; i < count; i++)
		tasks[i].prices = prices;
	pass_run(pass, tasks, count, NULL);
	assert_int_equal(count, CASE_OBJECTS);
	for (size_t rank = 0; rank < count; rank++) {
		size_t object = pass->market->ranking[rank].object;
		double profit = column_profit(&tasks[rank].column, prices);
		double best = brute_force_profit(sample, object, storage, loads);

		if (fabs(profit - best) > ROUNDING)
			fail_msg("seed %lu, object %zu: %g, not %g", seed, object, profit, best);
		free(tasks[rank].column.uses);
	}
	free(tasks);
}

TEST(each_object_gets_its_best_holders_at_any_prices)
{
	for (unsigned int seed = 0; seed < 12 * CASE_COMBINATIONS; seed++) {
		struct random_case sample;
		struct problem problem;
		struct market market;
		struct error err;
		struct pass pass;

		random_case_init(&sample, seed % CASE_COMBINATIONS, seed);
		assert_int_equal(problem_init(&problem, sample.site, sample.demand,
					      &(struct placement_options){ 0 }, &err),
				 0);
		market_init(&market, &problem);
		pass_init(&pass, &market, 1);
		compare_profits(&sample, &pass, seed);
		pass_free(&pass);
		market_free(&market);
		problem_free(&problem);
		random_case_free(&sample);
	}
}

static void choose_with(struct tree *tree, enum cpu_vectors vectors, const struct block *block,
			unsigned int lane)
{
	tree->vectors = vectors;
	tree_solve(tree, block, 0, (struct fix_list){ 0 });
	tree_choose(tree, lane);
}

TEST(every_kind_of_vector_chooses_alike)
{
	const double prices[2 * CASE_NODES] = { 2.1, 0, 0, 0.3, 1, 0.1, 0, 0.7 };

	for (unsigned int seed = 0; seed < 50; seed++) {
		struct block_reader reader;
		struct random_case sample;
		struct block_store store;
		struct problem problem;
		struct market market;
		struct tree old, new;
		struct error err;

		random_case_init(&sample, CASE_PEERS | CASE_BALANCE, seed);
		assert_int_equal(problem_init(&problem, sample.site, sample.demand,
					      &(struct placement_options){ 0 }, &err),
				 0);
		market_init(&market, &problem);
		block_store_init(&store, &market);
		block_reader_init(&reader, &store);
		tree_init(&old, &market);
		tree_init(&new, &market);
		tree_set_prices(&old, prices);
		tree_set_prices(&new, prices);
		choose_with(&old, CPU_SSE2, block_read(&reader, 0), seed % LANES);
		choose_with(&new, cpu_best_vectors(), block_read(&reader, 0), seed % LANES);
		assert_memory_equal(old.choice.loads, new.choice.loads,
				    problem.node_count * sizeof(double));
		assert_true(old.choice.gain == new.choice.gain);
		tree_free(&new);
		tree_free(&old);
		block_reader_free(&reader);
		block_store_free(&store);
		market_free(&market);
		problem_free(&problem);
		random_case_free(&sample);
	}
}

TEST(the_optimum_lies_between_bound_and_cost_and_near_the_cost)
{
	for (unsigned int seed = 0; seed < 120; seed++) {
		struct placement_result result;
		struct random_case sample;
		double optimum, cost;

		random_case_init(&sample, seed & (CASE_PEERS | CASE_SIZES), seed);
		result =
			solve(&sample, (struct placement_options){ .algorithm = PLACEMENT_PRICED });
		optimum = brute_force_cost(&sample);
		cost = result.plan->summary.cost;
		if (result.plan->summary.bound > optimum + ROUNDING || cost < optimum - ROUNDING ||
		    cost > optimum * 1.001 + ROUNDING)
			fail_msg("seed %u: bound %g, optimum %g, cost %g", seed,
				 result.plan->summary.bound, optimum, cost);
		placement_result_free(&result);
		random_case_free(&sample);
	}
}

static double bound_by_turns(const struct random_case *sample)
{
	struct problem problem;
	struct market market;
	struct copies copies;
	struct error err;
	struct pass pass;
	struct dual dual;
	double bound;

	assert_int_equal(problem_init(&problem, sample->site, sample->demand,
				      &(struct placement_options){ 0 }, &err),
			 0);
	market_init(&market, &problem);
	pass_init(&pass, &market, 1);
	dual_init(&dual, &market);
	copies = turns_place(&pass, &dual);
	bound = dual_bound(&dual, &market);
	copies_free(&copies);
	dual_free(&dual);
	pass_free(&pass);
	market_free(&market);
	problem_free(&problem);
	return bound;
}

TEST(turns_find_prices_from_none_and_never_prove_too_much)
{
	double bounds = 0, optima = 0;

	for (unsigned int seed = 0; seed < 60; seed++) {
		struct random_case sample;
		double optimum, bound;

		random_case_init(&sample, seed & (CASE_PEERS | CASE_SIZES), seed);
		optimum = brute_force_cost(&sample);
		bound = bound_by_turns(&sample);
		if (bound > optimum + ROUNDING)
			fail_msg("seed %u: bound %g, optimum %g", seed, bound, optimum);
		/* One object may take a whole budget of bytes, and then no price settles. */
		bounds += seed & CASE_SIZES ? 0 : bound;
		optima += seed & CASE_SIZES ? 0 : optimum;
		random_case_free(&sample);
	}
	assert_true(bounds > 0.98 * optima);
}

TEST(auto_keeps_every_limit_and_never_loses_to_igreedy)
{
	for (unsigned int features = 0; features < CASE_COMBINATIONS; features++) {
		struct random_case sample;

		random_case_init(&sample, features, 1);
		assert_true(cost_by(&sample, PLACEMENT_AUTO) <=
			    cost_by(&sample, PLACEMENT_IGREEDY));
		random_case_free(&sample);
	}
}

/* The old plan is a poor one, so there is much to move. */
static void replan(const struct random_case *sample, enum placement_algorithm algorithm,
		   struct amount cap)
{
	struct amount half = { sample->site->plan.budget.unit,
			       sample->site->plan.budget.value / 2 };
	struct placement_result old =
		solve(sample, (struct placement_options){ PLACEMENT_GREEDY, .budget = half });
	struct placement_result new =
		solve(sample,
		      (struct placement_options){ algorithm, .from = old.plan, .max_moved = cap });

	assert_true((cap.unit == AMOUNT_BYTES ? new.moves.added_bytes : new.moves.added_copies) <=
		    cap.value);
	assert_true(new.plan->summary.cost <= old.plan->summary.cost * 1.001 + ROUNDING);
	placement_result_free(&new);
	placement_result_free(&old);
}

TEST(a_cap_on_moves_holds_under_every_algorithm)
{
	for (unsigned int seed = 0; seed < CASE_COMBINATIONS; seed++) {
		struct amount cap = { seed % 3 ? AMOUNT_BYTES : AMOUNT_COPIES,
				      seed % 5 * (seed % 3 ? 9 : 1) };
		struct random_case sample;

		random_case_init(&sample, seed, seed);
		replan(&sample, PLACEMENT_GREEDY, cap);
		replan(&sample, PLACEMENT_IGREEDY, cap);
		if (seed % 4 == seed / 8)
			replan(&sample, PLACEMENT_AUTO, cap);
		random_case_free(&sample);
	}
}

TEST(a_cancelled_run_avoids_unavailable_nodes_and_keeps_the_limits)
{
	struct node_set down = { 0 };
	struct progress progress;

	node_set_add(&down, 1);
	progress_start(&progress, 0);
	progress_cancel(&progress);
	for (unsigned int seed = 0; seed < 8 * CASE_COMBINATIONS; seed++) {
		struct placement_result result;
		struct random_case sample;

		random_case_init(&sample, seed % CASE_COMBINATIONS, seed);
		result = solve(&sample,
			       (struct placement_options){ PLACEMENT_PRICED, .progress = &progress,
							   .unavailable = &down });
		assert_true(result.is_cut_short);
		assert_int_equal(result.plan->nodes[1].copies, 0);
		assert_true(evaluate_plan_without(sample.site, sample.demand, result.plan, &down,
						  NULL) == result.plan->summary.cost);
		placement_result_free(&result);
		random_case_free(&sample);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_object_gets_its_best_holders_at_any_prices),
		cmocka_unit_test(every_kind_of_vector_chooses_alike),
		cmocka_unit_test(the_optimum_lies_between_bound_and_cost_and_near_the_cost),
		cmocka_unit_test(turns_find_prices_from_none_and_never_prove_too_much),
		cmocka_unit_test(auto_keeps_every_limit_and_never_loses_to_igreedy),
		cmocka_unit_test(a_cap_on_moves_holds_under_every_algorithm),
		cmocka_unit_test(a_cancelled_run_avoids_unavailable_nodes_and_keeps_the_limits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
