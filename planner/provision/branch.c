/* The default method: a first plan, the root's bound, local search, then best-first branching. */
#include <stdlib.h>

#include "planner/provision/frontier.h"
#include "planner/provision/improve.h"
#include "planner/provision/methods.h"
#include "planner/provision/relax.h"
#include "planner/provision/transport.h"

/* The most that each stage may take of the budget. */
#define FIRST_PLAN_SHARE 0.1
#define NODE_SHARE 0.45
#define IMPROVE_SHARE 0.35

#define FIRST_TOLERANCE 0.003
#define LEAST_TOLERANCE 1e-7
/* Deciding a site moves the bound more than deciding a copy of the same price. */
#define SITE_WEIGHT 8
#define WHOLE_SITE SIZE_MAX

/* A node of the search tree: one more decision than its parent. The root has neither. */
struct decision {
	const struct decision *parent;
	size_t site;
	size_t object; /* or WHOLE_SITE */
	enum fix fix;
};

struct branching {
	struct solver solver;
	struct frontier frontier;
	struct arena decisions;
	double floor; /* the least bound of the nodes that were closed */
	double improving; /* the work spent on local search */
};

struct doubt {
	size_t site, object;
	double score; /* 0 if everything is whole */
};

static void apply(struct solver *solver, const struct decision *decision)
{
	const struct lease *lease = solver->lease;

	solver_reset_fixes(solver, FIX_FREE);
	for (; decision->parent; decision = decision->parent) {
		size_t site = decision->site;

		if (decision->object != WHOLE_SITE)
			solver->fixes.copies[decision->object * lease->site_count + site] =
				decision->fix;
		if (decision->object == WHOLE_SITE || decision->fix == FIX_TAKEN)
			solver->fixes.sites[site] = decision->fix;
	}
}

/* Even what is free must be made whole, where it takes capacity. */
static void weigh(struct doubt *doubt, size_t site, size_t object, double share, double price)
{
	double distance = MIN(share, 1 - share), score = distance * (price + LEASE_ROUNDING);

	if (distance > LEASE_WHOLE && score > doubt->score)
		*doubt = (struct doubt){ site, object, score };
}

static struct doubt find_doubt(const struct solver *solver)
{
	const struct lease *lease = solver->lease;
	const struct blend *blend = &solver->loose;
	double *copies = mem_alloc(lease->site_count, sizeof(*copies));
	struct doubt doubt = { 0 };

	for (size_t site = 0; site < lease->site_count; site++)
		if (solver->fixes.sites[site] == FIX_FREE)
			weigh(&doubt, site, WHOLE_SITE, blend->opened[site],
			      SITE_WEIGHT * lease->sites[site].price.open);
	for (size_t part = 0, object = 0; part < solver->part_count; part++) {
		for (size_t at = 0; at < solver->parts[part].count; at++, object++) {
			const uint8_t *fixes = solver->fixes.copies + object * lease->site_count;

			blend_copies(blend, part, at, copies);
			for (size_t site = 0; site < lease->site_count; site++)
				if (fixes[site] == FIX_FREE)
					weigh(&doubt, site, object, copies[site],
					      lease_fee(lease, site, object));
		}
	}
	free(copies);
	return doubt;
}

static void push(struct branching *tree, struct decision decision, double bound)
{
	struct decision *kept = arena_alloc(&tree->decisions, 1, sizeof(*kept));

	*kept = decision;
	frontier_push(&tree->frontier, bound, kept);
}

/* Local search starts from the node's fractions, and never takes over the search. */
static void look_for_plans(struct branching *tree)
{
	struct solver *solver = &tree->solver;
	double before = solver_work(solver);
	bool is_first = tree->improving == 0;

	if (tree->improving > before / 2)
		return;
	solver_allow(solver, IMPROVE_SHARE);
	if (improve_by_rounding(solver, solver->loose.opened) || is_first)
		improve_sites(solver);
	tree->improving += solver_work(solver) - before;
}

static void update_bound(struct branching *tree)
{
	struct answer *answer = tree->solver.answer;

	answer->bound = fmax(answer->bound, fmin(tree->floor, frontier_least(&tree->frontier)));
}

/* Raises *bound. Returns what to branch on, with a score of 0 if the node is closed. */
static struct doubt solve_node(struct solver *solver, double *bound)
{
	double tight = MAX(solver->gap / 4, LEAST_TOLERANCE);
	double loose = fmin((1 - *bound / solver_cutoff(solver)) / 16, FIRST_TOLERANCE);
	struct relax_goal goal = { .tolerance = MAX(loose, tight), .proves = true };

	for (;;) {
		struct relaxed relaxed;
		struct doubt doubt;

		goal.cutoff = solver_cutoff(solver);
		relaxed = relax(solver, &solver->loose, goal);
		*bound = MAX(*bound, relaxed.bound);
		if (!relaxed.is_solved || *bound >= solver_cutoff(solver))
			return (struct doubt){ 0 };
		doubt = find_doubt(solver);
		if (doubt.score > 0 || goal.tolerance == tight)
			return doubt;
		goal.tolerance = tight; /* the node closes, so its bound is final */
	}
}

static void expand(struct branching *tree)
{
	struct solver *solver = &tree->solver;
	double bound = frontier_least(&tree->frontier);
	const struct decision *node = frontier_pop(&tree->frontier);
	struct doubt doubt;

	apply(solver, node);
	solver_allow(solver, NODE_SHARE);
	doubt = solve_node(solver, &bound);
	if (doubt.score == 0) {
		tree->floor = MIN(tree->floor, bound);
		update_bound(tree);
		return;
	}
	push(tree, (struct decision){ node, doubt.site, doubt.object, FIX_TAKEN }, bound);
	push(tree, (struct decision){ node, doubt.site, doubt.object, FIX_BARRED }, bound);
	update_bound(tree);
	look_for_plans(tree);
}

/* From the smaller programme, so that there is soon a plan and a bound to stop with. */
static void find_first_plan(struct solver *solver)
{
	struct relax_goal goal = { solver_cutoff(solver), FIRST_TOLERANCE, false };
	struct answer *answer = solver->answer;

	solver_reset_fixes(solver, FIX_FREE);
	solver_allow(solver, FIRST_PLAN_SHARE);
	solver->needs_plan = true;
	relax(solver, &solver->fixed, goal);
	solver->needs_plan = false;
	answer->bound = fmax(answer->bound, relax_quick_bound(solver, &solver->fixed));
	improve_by_rounding(solver, solver->fixed.opened);
	improve_sites(solver);
}

int branch_solve(const struct lease *lease, const struct provision_options *options,
		 struct answer *answer, struct error *err UNUSED)
{
	struct branching tree = { .floor = INFINITY };
	struct solver *solver = &tree.solver;

	solver_init(solver, lease, options->progress, answer);
	solver->gap = options->has_gap ? options->gap : SOLVER_GAP;
	solver->budget *= options->effort > 0 ? options->effort : 1;
	find_first_plan(solver);
	push(&tree, (struct decision){ 0 }, answer->bound);
	while (frontier_least(&tree.frontier) < solver_cutoff(solver) &&
	       !solver_is_cancelled(solver)) {
		expand(&tree);
		if (solver_work(solver) >= solver->budget)
			break;
	}
	frontier_free(&tree.frontier);
	arena_free(&tree.decisions);
	solver_free(solver);
	if (isfinite(answer->cost))
		transport_tidy(lease, &answer->flows, options->progress);
	return 0;
}
