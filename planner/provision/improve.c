#include "planner/provision/improve.h"

#include <stdlib.h>
#include <string.h>

#include "common/random.h"
#include "planner/provision/frontier.h"
#include "planner/provision/relax.h"

#define TOLERANCE 2e-4
#define NO_SITE SIZE_MAX

/* A part whose layouts disagree about its holders. */
struct torn_part {
	size_t part;
	double waste; /* of making all its copies whole */
};

static bool relax_below(struct solver *solver, double cutoff)
{
	struct relax_goal goal = { cutoff, TOLERANCE, false };

	return relax(solver, &solver->fixed, goal).is_solved && solver->fixed.value < cutoff;
}

/* The one that wastes most, or a waste below 0 if there is none. */
static struct torn_part find_torn_part(const struct solver *solver, double *copies)
{
	const struct lease *lease = solver->lease;
	struct torn_part worst = { .waste = -1 };

	for (size_t part = 0, object = 0; part < solver->part_count; part++) {
		double waste = 0;
		bool is_torn = false;

		for (size_t at = 0; at < solver->parts[part].count; at++, object++) {
			blend_copies(&solver->fixed, part, at, copies);
			for (size_t site = 0; site < lease->site_count; site++) {
				if (copies[site] == 0 || copies[site] > 1 - 100 * LEASE_WHOLE)
					continue;
				is_torn = true;
				waste += (1 - copies[site]) * lease_fee(lease, site, object);
			}
		}
		if (is_torn && waste > worst.waste)
			worst = (struct torn_part){ part, waste };
	}
	return worst;
}

static void mark_holders(const struct solver *solver, const struct layout *layout, uint8_t *fixes)
{
	for (size_t at = 0; at < solver->parts[layout->part].count; at++) {
		struct holders holders = layout_holders(layout, at);

		for (size_t i = 0; i < holders.count; i++)
			fixes[at * solver->lease->site_count + holders.sites[i]] = FIX_TAKEN;
	}
}

/* Writes three ways to fix the part: as its two largest layouts, and as all of them together. */
static void list_ways(const struct solver *solver, size_t part, uint8_t *ways, size_t bytes)
{
	const struct blend *blend = &solver->fixed;
	struct frontier by_share = { 0 };

	memset(ways, FIX_BARRED, 3 * bytes);
	for (size_t i = blend->used_starts[part]; i < blend->used_starts[part + 1]; i++)
		frontier_push(&by_share, -blend->used[i]->share, blend->used[i]);
	for (size_t rank = 0; by_share.count; rank++) {
		const struct layout *layout = frontier_pop(&by_share);

		if (rank < 2)
			mark_holders(solver, layout, ways + rank * bytes);
		mark_holders(solver, layout, ways + 2 * bytes);
	}
	frontier_free(&by_share);
}

/* Takes the first way that is cheaper than the last, whose cost is known beforehand. */
static bool settle_part(struct solver *solver, struct torn_part torn)
{
	const struct part *part = &solver->parts[torn.part];
	size_t sites = solver->lease->site_count, bytes = part->count * sites;
	uint8_t *ways = mem_alloc(3, bytes);
	double whole = solver->fixed.value + torn.waste;
	bool is_settled = false;

	list_ways(solver, torn.part, ways, bytes);
	for (size_t way = 0; way < 3 && !is_settled; way++) {
		memcpy(solver->fixes.copies + part->first * sites, ways + way * bytes, bytes);
		is_settled = relax_below(solver, way < 2 ? fmin(whole, solver_cutoff(solver))
							 : solver_cutoff(solver));
	}
	free(ways);
	return is_settled;
}

/* Fixes the holders of one part after another, and lets the others make room. */
static void dive(struct solver *solver)
{
	double *copies = mem_alloc(solver->lease->site_count, sizeof(*copies));

	for (size_t step = 0; step < solver->part_count && !solver_must_stop(solver); step++) {
		struct torn_part torn = find_torn_part(solver, copies);

		if (torn.waste < 0 || !settle_part(solver, torn))
			break;
	}
	free(copies);
}

static bool can_carry(const struct lease *lease, const bool *opens)
{
	double load = 0;

	for (size_t site = 0; site < lease->site_count; site++)
		load += opens[site] * lease->sites[site].max_load;
	return load >= lease->demand->rate * (1 - LEASE_ROUNDING);
}

static bool is_first_try(struct solver *solver, const bool *opens)
{
	uint64_t hash = 0;

	for (size_t site = 0; site < solver->lease->site_count; site++)
		hash ^= opens[site] ? random_mix(site + 1) : 0;
	for (size_t i = 0; i < solver->tried_count; i++)
		if (solver->tried[i] == hash)
			return false;
	solver->tried = mem_grow(solver->tried, &solver->tried_capacity, solver->tried_count + 1,
				 sizeof(hash));
	solver->tried[solver->tried_count++] = hash;
	return true;
}

/* Looks for a better plan on these sites, unless they have been tried. */
static bool improve_on_sites(struct solver *solver, const bool *opens)
{
	double before = solver->answer->cost;

	if (solver_must_stop(solver) || !can_carry(solver->lease, opens) ||
	    !is_first_try(solver, opens))
		return false;
	solver_reset_fixes(solver, FIX_BARRED);
	for (size_t site = 0; site < solver->lease->site_count; site++)
		if (opens[site])
			solver->fixes.sites[site] = FIX_TAKEN;
	if (relax_below(solver, solver_cutoff(solver)))
		dive(solver);
	return solver->answer->cost < before;
}

bool improve_by_rounding(struct solver *solver, const double *opened)
{
	static const double thresholds[] = { 0.5, 0.3, 0.15, LEASE_WHOLE };
	size_t sites = solver->lease->site_count;
	bool *opens = mem_alloc(ARRAY_SIZE(thresholds) * sites, sizeof(*opens)), is_better = false;

	/* All are read first, since the fractions may be those of the blend that is used here. */
	for (size_t i = 0; i < ARRAY_SIZE(thresholds) * sites; i++)
		opens[i] = opened[i % sites] >= thresholds[i / sites];
	for (size_t i = 0; i < ARRAY_SIZE(thresholds); i++)
		is_better |= improve_on_sites(solver, opens + i * sites);
	free(opens);
	return is_better;
}

/* Closes `out` and opens `in`, either of which may be NO_SITE. */
static bool try_move(struct solver *solver, bool *opens, size_t out, size_t in)
{
	const bool *best = solver->best_sites;

	if ((out != NO_SITE && !best[out]) || (in != NO_SITE && best[in]))
		return false;
	for (size_t site = 0; site < solver->lease->site_count; site++)
		opens[site] = (best[site] && site != out) || site == in;
	return improve_on_sites(solver, opens);
}

void improve_sites(struct solver *solver)
{
	size_t sites = solver->lease->site_count;
	bool *opens = mem_alloc(sites, sizeof(*opens)), is_better = true;

	while (is_better && !solver_must_stop(solver)) {
		is_better = try_move(solver, opens, NO_SITE, NO_SITE);
		for (size_t site = 0; site < sites; site++)
			is_better |= try_move(solver, opens, site, NO_SITE);
		for (size_t site = 0; site < sites && !is_better; site++)
			is_better |= try_move(solver, opens, NO_SITE, site);
		if (is_better)
			continue;
		for (size_t pair = 0; pair < sites * sites; pair++)
			is_better |= try_move(solver, opens, pair / sites, pair % sites);
	}
	free(opens);
}
