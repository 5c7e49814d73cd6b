#include "planner/placement/priced/priced.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/priced/ascent.h"
#include "planner/placement/priced/refine.h"
#include "planner/placement/priced/search.h"
#include "planner/placement/priced/tuning.h"
#include "planner/placement/priced/turns.h"

struct solver {
	struct market market;
	struct pass pass;
	struct dual dual;
	struct arena prices;
	struct incumbent *best; /* NULL if only the bound is wanted */
};

static bool must_stop(const struct solver *solver)
{
	return progress_must_stop(solver->market.problem->progress);
}

static void step(struct solver *solver, struct ascent *ascent)
{
	ascent_step(ascent, &solver->dual);
	progress_show(solver->market.problem->progress, "pricing: pass %zu, bound %.5g",
		      ascent->passes, dual_bound(&solver->dual, &solver->market));
}

/* Frees the copies. */
static void settle(struct solver *solver, struct copies *copies)
{
	incumbent_set_bound(solver->best, solver->dual.most_gain);
	settle_copies(solver->best, copies, solver->dual.prices);
}

static void settle_at_best_prices(struct solver *solver)
{
	size_t task_count;
	struct task *tasks = pass_divide(&solver->market, &task_count);
	struct copies copies;

	for (size_t i = 0; i < task_count; i++)
		tasks[i].prices = solver->dual.prices;
	copies_init(&copies, solver->market.object_count);
	pass_run(&solver->pass, tasks, task_count, &copies);
	pass_free_tasks(tasks, task_count);
	settle(solver, &copies);
}

/* Runs at least one pass, and ends once a few in a row have raised the bound by less than `gap`. */
static void ascend(struct solver *solver, struct ascent *ascent, size_t passes, double gap)
{
	double before = -1;

	do {
		double bound;

		step(solver, ascent);
		if (ascent->passes % TUNING_STALL_PASSES)
			continue;
		bound = dual_bound(&solver->dual, &solver->market);
		if (bound - before <= gap * bound)
			return;
		before = bound;
	} while (ascent->passes < passes && !must_stop(solver));
}

static void find_rough_prices(struct solver *solver, size_t passes)
{
	struct ascent ascent;

	ascent_init(&ascent, &solver->pass);
	ascend(solver, &ascent, passes, TUNING_PRICE_GAP);
	ascent_free(&ascent);
}

static void take_turns(struct solver *solver)
{
	struct copies copies = turns_place(&solver->pass, &solver->dual);

	if (solver->best)
		settle(solver, &copies);
	else
		copies_free(&copies);
}

static void solve_without_prices(struct solver *solver)
{
	find_rough_prices(solver, 1);
	if (solver->best)
		settle_at_best_prices(solver);
}

static void solve_by_turns(struct solver *solver)
{
	find_rough_prices(solver, TUNING_ROUGH_PASSES);
	take_turns(solver);
}

static void seed_master(struct solver *solver, struct master *master)
{
	struct ascent ascent;

	ascent_init(&ascent, &solver->pass);
	master_init(master, &solver->pass, ascent.tasks, ascent.task_count, solver->market.limits);
	ascend(solver, &ascent, TUNING_WARM_PASSES, TUNING_WARM_GAP);
	for (size_t seed = 0; seed < TUNING_SEED_PASSES && !must_stop(solver); seed++) {
		const double *prices;

		step(solver, &ascent);
		prices = generate_keep_prices(&solver->prices, &solver->market, ascent.prices);
		for (size_t i = 0; i < ascent.task_count; i++) {
			if (ascent.tasks[i].column.use_count)
				master_add(master, i, ascent.tasks[i].column, prices);
			ascent.tasks[i].column = (struct column){ 0 };
		}
	}
	ascent_free(&ascent);
}

static bool round_master(struct solver *solver, struct generation *root)
{
	struct copies placed;
	bool is_refined;

	copies_init(&placed, solver->market.object_count);
	is_refined = refine_master(root->master, &placed, &root->outside_gain);
	if (is_refined)
		search_copies(root, &placed, solver->best);
	copies_free(&placed);
	return is_refined;
}

static void solve_by_master(struct solver *solver)
{
	struct master master;
	struct generation root = { &master, &solver->dual, &solver->prices, .cutoff = -INFINITY,
				   .shows_progress = true };
	bool is_solved;

	seed_master(solver, &master);
	is_solved = !must_stop(solver) && generate_columns(&root);
	if (solver->best && !(is_solved && round_master(solver, &root)))
		settle_at_best_prices(solver);
	master_free(&master);
	if (solver->best && !must_stop(solver) &&
	    !dual_is_near(&solver->dual, &solver->market, solver->best->cost, TUNING_WIDE_GAP))
		take_turns(solver);
}

static void write_proof(const struct solver *solver, struct priced_proof *proof)
{
	const struct problem *problem = solver->market.problem;
	double rate = problem->demand->rate;

	proof->bound = dual_bound(&solver->dual, &solver->market);
	proof->prices = mem_alloc(problem->node_count, sizeof(*proof->prices));
	for (node_id id = 0; rate > 0 && id < problem->node_count; id++)
		proof->prices[id] = (struct placement_price){
			.storage = solver->dual.prices[slot_of_storage(id)] / rate,
			.load = id ? solver->dual.prices[slot_of_load(id)] / rate : 0,
		};
}

static size_t most_master_rows(const struct market *market)
{
	return market->object_count <= TUNING_SEARCH_OBJECTS ? TUNING_SEARCH_ROWS
							     : TUNING_MASTER_ROWS;
}

static void solve(const struct problem *problem, unsigned int threads, struct layout *layout,
		  struct priced_proof *proof)
{
	struct solver solver = { 0 };
	struct incumbent best;

	market_init(&solver.market, problem);
	pass_init(&solver.pass, &solver.market, threads);
	dual_init(&solver.dual, &solver.market);
	if (layout) {
		incumbent_init(&best, &solver.market);
		solver.best = &best;
	}
	if (!solver.market.row_count || solver.market.empty_cost == 0)
		solve_without_prices(&solver);
	else if (solver.market.row_count > most_master_rows(&solver.market))
		solve_by_turns(&solver);
	else
		solve_by_master(&solver);
	if (layout)
		*layout = best.layout;
	if (proof)
		write_proof(&solver, proof);
	arena_free(&solver.prices);
	dual_free(&solver.dual);
	pass_free(&solver.pass);
	market_free(&solver.market);
}

void priced_solve(const struct problem *problem, unsigned int threads, struct layout *layout,
		  struct priced_proof *proof)
{
	struct problem uncharged = *problem;

	if (problem->move_price == 0) {
		solve(problem, threads, layout, proof);
		return;
	}
	/* A bound on distance plus charges says nothing of the distance alone. */
	uncharged.move_price = 0;
	if (layout)
		solve(problem, threads, layout, NULL);
	if (proof)
		solve(&uncharged, threads, NULL, proof);
}
