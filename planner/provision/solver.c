#include "planner/provision/solver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Half of the parts are single objects. The others share the rest evenly. */
static void divide_objects(struct solver *solver)
{
	size_t count = solver->lease->object_count;

	solver->part_count = MIN(count, SOLVER_PARTS);
	solver->parts = mem_alloc(solver->part_count, sizeof(*solver->parts));
	for (size_t part = 0, first = 0; part < solver->part_count; part++) {
		size_t even = (count - first) / (solver->part_count - part);

		solver->parts[part] = (struct part){ first, part < SOLVER_PARTS / 2 ? 1 : even };
		first += solver->parts[part].count;
	}
}

void solver_init(struct solver *solver, const struct lease *lease, struct progress *progress,
		 struct answer *answer)
{
	size_t copies = lease->object_count * lease->site_count;

	*solver = (struct solver){
		.lease = lease,
		.progress = progress,
		.gap = SOLVER_GAP,
		.budget = SOLVER_WORK * fmax((double)lease->object_count / SOLVER_WORK_OBJECTS, 1),
		.fixes = { mem_alloc(lease->site_count, 1), mem_alloc(copies, 1) },
		.last_holders = mem_alloc(copies, sizeof(bool)),
		.answer = answer,
		.best_sites = mem_alloc(lease->site_count, sizeof(bool)),
	};
	divide_objects(solver);
	blend_init(&solver->loose, lease, solver->parts, solver->part_count);
	blend_init(&solver->fixed, lease, solver->parts, solver->part_count);
	askers_init(&solver->askers, lease);
	draft_init(&solver->draft, lease);
}

void solver_free(struct solver *solver)
{
	draft_free(&solver->draft);
	askers_free(&solver->askers);
	blend_free(&solver->fixed);
	blend_free(&solver->loose);
	free(solver->parts);
	free(solver->fixes.sites);
	free(solver->fixes.copies);
	free(solver->last_holders);
	free(solver->best_sites);
	free(solver->tried);
}

double solver_work(const struct solver *solver)
{
	return solver->askers.work + solver->loose.work + solver->fixed.work;
}

void solver_allow(struct solver *solver, double fraction)
{
	solver->allowed = fmin(solver_work(solver) + fraction * solver->budget, solver->budget);
}

static bool is_waiting_for_plan(const struct solver *solver)
{
	return solver->needs_plan && isinf(solver->answer->cost);
}

bool solver_is_cancelled(const struct solver *solver)
{
	if (is_waiting_for_plan(solver))
		return solver->progress && solver->progress->end == PROGRESS_INTERRUPTED;
	return progress_must_stop(solver->progress);
}

bool solver_must_stop(const struct solver *solver)
{
	answer_show(solver->answer, solver->progress, solver_work(solver) / solver->budget);
	return solver_is_cancelled(solver) ||
	       (!is_waiting_for_plan(solver) && solver_work(solver) >= solver->allowed);
}

double solver_cutoff(const struct solver *solver)
{
	if (isinf(solver->answer->cost))
		return 2 * lease_ceiling(solver->lease) + 1;
	return solver->answer->cost / (1 + solver->gap);
}

void solver_reset_fixes(struct solver *solver, enum fix sites)
{
	const struct lease *lease = solver->lease;

	memset(solver->fixes.sites, (int)sites, lease->site_count);
	memset(solver->fixes.copies, FIX_FREE, lease->object_count * lease->site_count);
}

/* The bill of the rounded plan, or INFINITY if it overfills a site. Marks the sites it opens. */
static double bill_rounded(const struct blend *blend, bool *opens)
{
	const struct lease *lease = blend->lease;
	double *copies = mem_alloc(2 * lease->site_count, sizeof(*copies));
	double *fills = copies + lease->site_count, bill = 0;

	for (size_t part = 0, object = 0; part < blend->part_count; part++) {
		for (size_t at = 0; at < blend->parts[part].count; at++, object++) {
			blend_copies(blend, part, at, copies);
			for (size_t site = 0; site < lease->site_count; site++) {
				if (copies[site] == 0)
					continue;
				opens[site] = true;
				bill += lease_fee(lease, site, object);
				fills[site] += lease_fill(lease, site, object);
			}
		}
	}
	for (size_t i = 0; i < blend->used_starts[blend->part_count]; i++)
		bill += blend->used[i]->share * blend->used[i]->serving;
	for (size_t site = 0; site < lease->site_count; site++)
		bill += fills[site] > LEASE_FULL ? INFINITY
						 : opens[site] * lease->sites[site].price.open;
	free(copies);
	return bill;
}

static void add_flows(struct solver *solver, const struct layout *layout, double *prices)
{
	const struct part *part = &solver->parts[layout->part];

	for (size_t i = 0; i < layout->use_count; i++)
		prices[layout->uses[i].site] = layout->uses[i].price;
	for (size_t at = 0; at < part->count; at++) {
		askers_load(&solver->askers, part->first + at);
		split_flows(&solver->askers, layout_holders(layout, at), prices, layout->share,
			    &solver->answer->flows);
	}
}

void solver_round_up(struct solver *solver, const struct blend *blend)
{
	size_t sites = solver->lease->site_count;
	bool *opens = mem_alloc(sites, sizeof(*opens));
	double bill = blend->unserved > 0 ? INFINITY : bill_rounded(blend, opens);

	if (bill < solver->answer->cost * (1 - LEASE_ROUNDING)) {
		double *prices = mem_alloc(sites, sizeof(*prices));

		solver->answer->cost = bill;
		solver->answer->flows.count = 0;
		memcpy(solver->best_sites, opens, sites * sizeof(*opens));
		for (size_t i = 0; i < blend->used_starts[blend->part_count]; i++)
			add_flows(solver, blend->used[i], prices);
		free(prices);
	}
	free(opens);
}
