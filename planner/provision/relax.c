/*
 * With a rent on each limit the problem falls apart by object, and the sum of the objects' optima,
 * less what the rents bring in, is a lower bound. The master's own rents swing widely, so objects
 * are priced part of the way back towards the rents of the best bound so far.
 */
#include "planner/provision/relax.h"

#include <stdlib.h>
#include <string.h>

#define SMOOTHING 0.75
/* Of the solver's budget, for one proof of all objects. */
#define PROOF_SHARE 0.08
#define QUICK_TOLERANCE 0.04

/* One pass over all objects. */
struct round {
	double estimate; /* the bound, if the holders found are the best */
	double bound;
	bool has_added;
};

struct generation {
	struct solver *solver;
	struct blend *blend;
	struct relax_goal goal;
	struct rents trial;
	double *fees, *prices;
	uint8_t *fixes;
	struct pick pick, second;
	const struct layout **cheapest; /* by part */
	double estimate; /* at the blend's centre */
	struct relaxed result;
};

static void quote_object(struct generation *gen, const struct rents *rents, size_t part,
			 size_t object)
{
	struct solver *solver = gen->solver;
	const struct lease *lease = solver->lease;
	size_t sites = lease->site_count, row = object * sites;
	struct holders *holders = &gen->pick.holders;

	askers_load(&solver->askers, object);
	holders->count = 0;
	for (size_t site = 0; site < sites; site++) {
		gen->fees[site] =
			lease_fee(lease, site, object) +
			lease_fill(lease, site, object) * rents->fill[site] +
			rents->held[part * sites + site] / (double)solver->parts[part].count;
		gen->fixes[site] = solver->fixes.copies[row + site];
		if (solver->fixes.sites[site] == FIX_BARRED ||
		    lease_fill(lease, site, object) > LEASE_FULL)
			gen->fixes[site] = FIX_BARRED;
		if (solver->last_holders[row + site])
			holders->sites[holders->count++] = (site_index)site;
	}
}

/* A second start. Without it, an estimate could be worse than what the blend already has. */
static void improve_known(struct generation *gen, const struct quote *quote, size_t part,
			  const bool *last)
{
	struct pick *second = &gen->second;
	struct holders known;
	size_t shared = 0;

	if (!gen->cheapest[part])
		return;
	known = layout_holders(gen->cheapest[part],
			       quote->askers->object - gen->solver->parts[part].first);
	for (size_t i = 0; i < known.count; i++)
		shared += last[known.sites[i]];
	if (shared == known.count && shared == gen->pick.holders.count)
		return;
	memcpy(second->holders.sites, known.sites, known.count * sizeof(*known.sites));
	second->holders.count = known.count;
	if (pick_improve(quote, second))
		pick_offer(quote, second->holders, &gen->pick);
}

static void remember_holders(struct holders holders, bool *last, size_t site_count)
{
	memset(last, 0, site_count);
	for (size_t i = 0; i < holders.count; i++)
		last[holders.sites[i]] = true;
}

/* False if the fixes leave it no holders. */
static bool price_object(struct generation *gen, size_t part, bool proves, struct round *round)
{
	struct solver *solver = gen->solver;
	const struct quote quote = { &solver->askers, gen->fees, gen->prices, gen->fixes };
	size_t sites = solver->lease->site_count;
	bool *last = solver->last_holders + solver->askers.object * sites;
	struct pick *pick = &gen->pick;

	if (!pick_improve(&quote, pick))
		return false;
	remember_holders(pick->holders, last, sites);
	improve_known(gen, &quote, part, last);
	if (proves) {
		double objects = (double)solver->lease->object_count;
		double bill = fmin(gen->blend->value, gen->goal.cutoff);

		round->bound += pick_prove(&quote, pick, gen->goal.tolerance * bill / 2 / objects,
					   PROOF_SHARE * solver->budget / objects);
	}
	round->estimate += pick->cost;
	draft_add(&solver->draft, &quote, &pick->holders);
	remember_holders(pick->holders, last, sites);
	return true;
}

/* Each free site opens if its rents exceed its price. */
static double opening_less_rents(const struct solver *solver, const struct rents *rents)
{
	size_t sites = solver->lease->site_count;
	double sum = 0;

	for (size_t site = 0; site < sites; site++) {
		double loss = solver->lease->sites[site].price.open - rents->load[site] -
			      rents->fill[site];

		for (size_t part = 0; part < solver->part_count; part++)
			loss -= rents->held[part * sites + site];
		if (solver->fixes.sites[site] != FIX_BARRED)
			sum += solver->fixes.sites[site] == FIX_TAKEN ? loss : MIN(loss, 0);
	}
	return sum;
}

static struct round price_all(struct generation *gen, const struct rents *rents, bool proves)
{
	struct solver *solver = gen->solver;
	const struct lease *lease = solver->lease;
	double opening = opening_less_rents(solver, rents);
	struct round round = { opening, proves ? opening : -INFINITY, false };

	blend_find_cheapest(gen->blend, rents, gen->cheapest);
	for (size_t site = 0; site < lease->site_count; site++)
		gen->prices[site] = lease->sites[site].price.request +
				    rents->load[site] / lease->sites[site].max_load;
	for (size_t part = 0, object = 0; part < solver->part_count; part++) {
		if (solver_is_cancelled(solver))
			return (struct round){ -INFINITY, -INFINITY, false };
		draft_begin(&solver->draft, part);
		for (size_t at = 0; at < solver->parts[part].count; at++, object++) {
			quote_object(gen, rents, part, object);
			if (!price_object(gen, part, proves, &round))
				return (struct round){ INFINITY, INFINITY, false };
		}
		round.has_added |= blend_offer(gen->blend, draft_finish(&solver->draft));
	}
	return round;
}

/* Returns whether it found a layout of use. */
static bool price_between(struct generation *gen, double smoothing)
{
	struct blend *blend = gen->blend;
	struct round round;

	for (size_t i = 0; i < gen->trial.count; i++)
		gen->trial.load[i] =
			smoothing * blend->centre.load[i] + (1 - smoothing) * blend->rents.load[i];
	round = price_all(gen, &gen->trial, false);
	if (round.estimate > gen->estimate) {
		gen->estimate = round.estimate;
		memcpy(blend->centre.load, gen->trial.load, gen->trial.count * sizeof(double));
	}
	return round.has_added;
}

/* Replaces the estimate by a sounder one. Returns whether it found a layout of use. */
static bool prove_centre(struct generation *gen)
{
	struct round round = price_all(gen, &gen->blend->centre, true);

	gen->estimate = round.estimate;
	gen->result.bound = MAX(gen->result.bound, round.bound);
	return round.has_added;
}

static bool is_close(const struct generation *gen)
{
	return gen->blend->value - gen->estimate <= gen->goal.tolerance * gen->blend->value;
}

static bool is_cut_off(const struct generation *gen)
{
	return (gen->goal.proves ? gen->result.bound : gen->estimate) >= gen->goal.cutoff;
}

/* Adds rows or layouts that would change the last solution. False if there are none to add. */
static bool extend(struct generation *gen)
{
	bool has_links = gen->blend == &gen->solver->loose && blend_link(gen->blend);
	bool has_layouts = !is_close(gen) && (price_between(gen, SMOOTHING) ||
					      (!is_close(gen) && price_between(gen, 0)));
	bool goes_on = has_links || has_layouts;

	if (!gen->goal.proves || (goes_on && gen->estimate < gen->goal.cutoff))
		return goes_on;
	has_layouts = prove_centre(gen);
	return goes_on || (!is_close(gen) && (has_layouts || price_between(gen, 0)));
}

static void generate(struct generation *gen)
{
	struct solver *solver = gen->solver;
	struct blend *blend = gen->blend;

	blend_restrict(blend, &solver->fixes);
	gen->estimate = price_all(gen, &blend->centre, false).estimate;
	if (gen->goal.proves && gen->estimate >= gen->goal.cutoff)
		prove_centre(gen);
	while (!is_cut_off(gen) && !solver_is_cancelled(solver)) {
		gen->result.is_solved = blend_solve(blend, NULL);
		if (!gen->result.is_solved)
			return;
		gen->result.is_solved = blend->unserved == 0;
		solver_round_up(solver, blend);
		if (solver_must_stop(solver)) {
			if (gen->goal.proves)
				prove_centre(gen);
			return;
		}
		if (!extend(gen) && (gen->result.is_solved || !blend_raise_penalty(blend)))
			break;
	}
	gen->result.is_solved &= !is_cut_off(gen);
}

static void generation_init(struct generation *gen, struct solver *solver, struct blend *blend,
			    struct relax_goal goal)
{
	size_t sites = solver->lease->site_count;

	*gen = (struct generation){
		.solver = solver,
		.blend = blend,
		.goal = goal,
		.fees = mem_alloc(sites, sizeof(double)),
		.prices = mem_alloc(sites, sizeof(double)),
		.fixes = mem_alloc(sites, 1),
		.pick.holders.sites = mem_alloc(sites, sizeof(site_index)),
		.second.holders.sites = mem_alloc(sites, sizeof(site_index)),
		.cheapest = mem_alloc(solver->part_count, sizeof(const struct layout *)),
		.result.bound = -INFINITY,
	};
	rents_init(&gen->trial, sites, solver->part_count);
}

static void generation_free(struct generation *gen)
{
	free(gen->trial.load);
	free(gen->fees);
	free(gen->prices);
	free(gen->fixes);
	free(gen->pick.holders.sites);
	free(gen->second.holders.sites);
	free(gen->cheapest);
}

struct relaxed relax(struct solver *solver, struct blend *blend, struct relax_goal goal)
{
	struct generation gen;

	generation_init(&gen, solver, blend, goal);
	generate(&gen);
	generation_free(&gen);
	return gen.result;
}

double relax_quick_bound(struct solver *solver, struct blend *blend)
{
	struct generation gen;

	generation_init(&gen, solver, blend,
			(struct relax_goal){ INFINITY, QUICK_TOLERANCE, true });
	prove_centre(&gen);
	generation_free(&gen);
	return gen.result.bound;
}
