/*
 * The best holders of one object, by best-first branch and bound. The bound is Lagrangian: each
 * leaf bids for being served and distance pays a toll, so each site can decide for itself whether
 * the bids cover its fee. Subgradient steps move bids and toll.
 */
#include <emmintrin.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "planner/provision/frontier.h"
#include "planner/provision/pick.h"

#define FIRST_STEPS 40
#define LATER_STEPS 12
#define PATIENCE 3 /* steps without gain before they shorten */
#define SHORTEN 0.6
#define MOMENTUM 0.4
#define OVERSHOOT 0.03 /* steps aim past the best cost, by this part of its fees */
#define FIRST_TOLL 0.7 /* on all of max_distance, as a part of the fees */
#define TOLL_PACE 4

/* One allocation. */
struct subproblem {
	double bound, toll, stride;
	uint8_t *fixes;
	double bids[];
};

struct proof {
	const struct quote *quote;
	struct askers *askers;
	struct pick *pick;
	size_t site_count;
	double tolerance, overshoot, least_toll;
	double toll_scale; /* makes a step of the toll comparable with one of the bids */
	double floor; /* the least bound of all that was set aside */
	struct frontier frontier;

	double *bids, *slopes, *heading; /* by leaf */
	double *paces; /* by leaf: one that asks for little must move its bid further */
	double *anchors; /* by leaf: its first excess, by which its bid follows the toll */
	double toll, toll_slope, toll_heading;
	double *losses, *best_losses, *usage; /* by site */
	site_index *list;
};

static struct subproblem *subproblem_create(const struct proof *proof, double bound, double toll,
					    const double *bids, const uint8_t *fixes)
{
	size_t padded = proof->askers->padded, bytes = padded * sizeof(double);
	struct subproblem *made = mem_alloc(1, sizeof(*made) + bytes + proof->site_count);

	made->bound = bound;
	made->toll = toll;
	made->stride = 1;
	made->fixes = memcpy(made->bids + padded, fixes, proof->site_count);
	memcpy(made->bids, bids, bytes);
	return made;
}

static double cutoff(const struct proof *proof)
{
	return proof->pick->cost - proof->tolerance;
}

/* By how much the bids exceed the cost of being served at the site. */
static double surplus(const struct proof *proof, size_t site)
{
	const struct askers *askers = proof->askers;
	const double *row = askers_excess(askers, site);
	double price = proof->quote->prices[site];
	__m128d sums[2] = { 0 };

	for (size_t j = 0; j < askers->padded; j += ASKERS_LANES) {
		for (size_t half = 0, at = j; half < 2; half++, at += 2) {
			__m128d over = _mm_loadu_pd(proof->bids + at) - price -
				       proof->toll * _mm_loadu_pd(row + at);

			sums[half] += _mm_loadu_pd(askers->rates + at) *
				      _mm_max_pd(over, _mm_setzero_pd());
		}
	}
	return sums[0][0] + sums[0][1] + sums[1][0] + sums[1][1];
}

static void serve_bidders(struct proof *proof, size_t site)
{
	const struct askers *askers = proof->askers;
	const double *row = askers_excess(askers, site);
	double price = proof->quote->prices[site], toll = proof->toll;
	__m128d sum = { 0 };

	for (size_t j = 0; j < askers->padded; j += 2) {
		__m128d excess = _mm_loadu_pd(row + j);
		__m128d wins = _mm_cmpgt_pd(_mm_loadu_pd(proof->bids + j), price + toll * excess);

		_mm_storeu_pd(proof->slopes + j,
			      _mm_loadu_pd(proof->slopes + j) - _mm_and_pd(wins, _mm_set1_pd(1)));
		sum += _mm_loadu_pd(askers->rates + j) * _mm_and_pd(wins, excess);
	}
	proof->toll_slope += sum[0] + sum[1];
}

/* The bound at the present bids and toll. Leaves its slopes, and each site's loss. */
static double evaluate(struct proof *proof, const uint8_t *fixes)
{
	struct askers *askers = proof->askers;
	double bound = 0, passes = 8;

	proof->toll_slope = 0;
	for (size_t j = 0; j < askers->padded; j++) {
		bound += askers->rates[j] * proof->bids[j];
		proof->slopes[j] = 1;
	}
	for (size_t site = 0; site < proof->site_count; site++) {
		bool holds;

		if (fixes[site] == FIX_BARRED)
			continue;
		proof->losses[site] = proof->quote->fees[site] - surplus(proof, site);
		holds = fixes[site] == FIX_TAKEN || proof->losses[site] < 0;
		proof->usage[site] += holds;
		passes += 1 + holds;
		if (holds) {
			bound += proof->losses[site];
			serve_bidders(proof, site);
		}
	}
	askers->work += passes * (double)(askers->padded + 16) / 2;
	return bound - proof->toll * askers->slack;
}

/* Polyak's step, towards a bound that is higher by `rise`. */
static void take_step(struct proof *proof, double rise)
{
	const struct askers *askers = proof->askers;
	double norm = 0, length, toll;

	proof->toll_heading = MOMENTUM * proof->toll_heading + proof->toll_slope;
	for (size_t j = 0; j < askers->count; j++) {
		proof->heading[j] = MOMENTUM * proof->heading[j] + proof->slopes[j];
		proof->toll_heading += askers->rates[j] * proof->anchors[j] * proof->slopes[j];
		norm += askers->rates[j] * proof->paces[j] * proof->heading[j] * proof->heading[j];
	}
	if (proof->toll <= proof->least_toll)
		proof->toll_heading = MAX(proof->toll_heading, 0);
	norm += proof->toll_heading * proof->toll_heading * proof->toll_scale;
	if (norm <= LEASE_ROUNDING * askers->lease->objects[askers->object].rate)
		return;
	length = rise / norm;
	toll = MAX(proof->toll + length * proof->toll_heading * proof->toll_scale,
		   proof->least_toll);
	for (size_t j = 0; j < askers->count; j++)
		proof->bids[j] += length * proof->paces[j] * proof->heading[j] +
				  (toll - proof->toll) * proof->anchors[j];
	proof->toll = toll;
}

/* Raises the subproblem's bound. Returns the bound that goes with `best_losses`. */
static double ascend(struct proof *proof, struct subproblem *sub, int steps)
{
	size_t bytes = proof->askers->padded * sizeof(double);
	double best = -INFINITY;

	memcpy(proof->bids, sub->bids, bytes);
	memset(proof->heading, 0, bytes);
	memset(proof->usage, 0, proof->site_count * sizeof(double));
	proof->toll = sub->toll;
	proof->toll_heading = 0;
	for (int step = 0, idle = 0; step < steps && best < cutoff(proof); step++) {
		double bound = evaluate(proof, sub->fixes);

		if (bound > best) {
			best = bound;
			idle = 0;
			sub->toll = proof->toll;
			memcpy(sub->bids, proof->bids, bytes);
			memcpy(proof->best_losses, proof->losses,
			       proof->site_count * sizeof(double));
		} else if (++idle % PATIENCE == 0) {
			sub->stride *= SHORTEN;
		}
		take_step(proof, sub->stride * (proof->pick->cost + proof->overshoot - bound));
	}
	sub->bound = MAX(sub->bound, best);
	return best;
}

/* Fixes each site whose other choice would lift the bound to the cutoff. */
static void fix_by_losses(struct proof *proof, struct subproblem *sub, double bound)
{
	for (size_t site = 0; site < proof->site_count; site++) {
		double loss = proof->best_losses[site];

		if (sub->fixes[site] == FIX_FREE && bound + fabs(loss) >= cutoff(proof)) {
			sub->fixes[site] = loss < 0 ? FIX_TAKEN : FIX_BARRED;
			proof->floor = MIN(proof->floor, bound + fabs(loss));
		}
	}
}

/* Offers the sites that are taken. Returns the free one that was used most, or -1. */
static int offer_taken(struct proof *proof, const struct subproblem *sub)
{
	struct holders taken = { proof->list, 0 };
	int busiest = -1;

	for (size_t site = 0; site < proof->site_count; site++) {
		if (sub->fixes[site] == FIX_TAKEN)
			taken.sites[taken.count++] = (site_index)site;
		else if (sub->fixes[site] == FIX_FREE &&
			 (busiest < 0 || proof->usage[site] > proof->usage[busiest]))
			busiest = (int)site;
	}
	pick_offer(proof->quote, taken, proof->pick);
	return busiest;
}

/* Bids can take long to reach a fee that dwarfs the rest, so that site is decided first. */
static int find_dear_holder(const struct proof *proof, const struct subproblem *sub)
{
	struct holders holders = proof->pick->holders;
	const double *fees = proof->quote->fees;
	double open = proof->pick->cost - sub->bound, sum = 0;
	int dearest = -1;

	for (size_t i = 0; i < holders.count; i++) {
		site_index site = holders.sites[i];

		sum += fees[site];
		if (sub->fixes[site] == FIX_FREE && (dearest < 0 || fees[site] > fees[dearest]))
			dearest = site;
	}
	return open > sum / 3 ? dearest : -1;
}

/* Takes each site without which the rest are too far. False if all together are. */
static bool take_needed(struct proof *proof, struct subproblem *sub)
{
	struct askers *askers = proof->askers;
	double *needs = memset(proof->losses, 0, proof->site_count * sizeof(double)), excess = 0;

	for (size_t j = 0; j < askers->count; j++) {
		double first = INFINITY, second = INFINITY;
		size_t nearest = 0;

		for (size_t site = 0; site < proof->site_count; site++) {
			double at = sub->fixes[site] == FIX_BARRED ? INFINITY
								   : askers_excess(askers, site)[j];

			second = MIN(second, MAX(at, first));
			nearest = at < first ? site : nearest;
			first = MIN(first, at);
		}
		excess += askers->rates[j] * first;
		needs[nearest] += askers->rates[j] * (second - first);
	}
	askers->work += (double)(2 * askers->count * proof->site_count);
	if (excess > askers->slack)
		return false;
	for (size_t site = 0; site < proof->site_count; site++)
		if (excess + needs[site] > 2 * askers->slack && needs[site] > 0)
			sub->fixes[site] = FIX_TAKEN;
	return true;
}

static void expand(struct proof *proof, struct subproblem *sub, int steps)
{
	double bound;
	int site;

	if (!take_needed(proof, sub))
		return;
	bound = ascend(proof, sub, steps);
	if (sub->bound >= cutoff(proof)) {
		proof->floor = MIN(proof->floor, sub->bound);
		return;
	}
	fix_by_losses(proof, sub, bound);
	site = offer_taken(proof, sub);
	if (find_dear_holder(proof, sub) >= 0)
		site = find_dear_holder(proof, sub);
	for (int fix = FIX_TAKEN; site >= 0 && fix <= FIX_BARRED; fix++) {
		double loss = proof->best_losses[site];
		double least = fmax(sub->bound, bound + fmax(fix == FIX_TAKEN ? loss : -loss, 0));
		struct subproblem *child;

		sub->fixes[site] = (uint8_t)fix;
		child = subproblem_create(proof, least, sub->toll, sub->bids, sub->fixes);
		child->stride = MIN(sub->stride / (SHORTEN * SHORTEN), 1);
		frontier_push(&proof->frontier, least, child);
	}
}

/* Each leaf first bids what it pays under the pick. */
static void set_first_bids(struct proof *proof, double toll)
{
	const struct askers *askers = proof->askers;
	struct holders holders = proof->pick->holders;

	for (size_t j = 0; j < askers->count; j++) {
		proof->bids[j] = INFINITY;
		for (size_t i = 0; i < holders.count; i++) {
			double excess = askers_excess(askers, holders.sites[i])[j];
			double cost = proof->quote->prices[holders.sites[i]] + toll * excess;

			if (cost < proof->bids[j]) {
				proof->bids[j] = cost;
				proof->anchors[j] = excess;
			}
		}
	}
}

static struct subproblem *create_root(struct proof *proof)
{
	const struct askers *askers = proof->askers;
	const struct pick *pick = proof->pick;
	double rate = askers->lease->objects[askers->object].rate;
	double reach = lease_reach(askers->lease), fees = 0, toll;

	for (size_t i = 0; i < pick->holders.count; i++)
		fees += proof->quote->fees[pick->holders.sites[i]];
	for (size_t j = 0; j < askers->count; j++)
		proof->paces[j] = sqrt(rate / (double)askers->count / askers->rates[j]);
	toll = FIRST_TOLL * fees / (rate * reach);
	toll = MIN(toll, pick->toll);
	proof->overshoot = OVERSHOOT * fees;
	proof->toll_scale = TOLL_PACE / (rate * reach * reach);
	proof->least_toll = MIN(pick->toll, LEASE_ROUNDING * pick->cost / (rate * reach));
	toll = MAX(toll, proof->least_toll);
	set_first_bids(proof, toll);
	return subproblem_create(proof, 0, toll, proof->bids, proof->quote->fixes);
}

static double search(struct proof *proof, double until)
{
	int steps = FIRST_STEPS;
	double bound;

	frontier_push(&proof->frontier, 0, create_root(proof));
	do {
		struct subproblem *sub = frontier_pop(&proof->frontier);

		expand(proof, sub, steps);
		steps = LATER_STEPS;
		free(sub);
	} while (frontier_least(&proof->frontier) < cutoff(proof) && proof->askers->work < until);
	bound = fmin(fmin(proof->floor, proof->pick->cost), frontier_least(&proof->frontier));
	for (size_t i = 0; i < proof->frontier.count; i++)
		free(proof->frontier.entries[i].item);
	frontier_free(&proof->frontier);
	return bound;
}

double pick_prove(const struct quote *quote, struct pick *pick, double tolerance, double work)
{
	size_t leaves = quote->askers->padded, sites = quote->askers->lease->site_count;
	double *by_leaf = mem_alloc(5 * leaves + 3 * sites, sizeof(double));
	double *by_site = by_leaf + 5 * leaves, bound;
	struct proof proof = {
		.quote = quote,
		.askers = quote->askers,
		.pick = pick,
		.site_count = sites,
		.tolerance = tolerance,
		.floor = INFINITY,
		.bids = by_leaf,
		.slopes = by_leaf + leaves,
		.heading = by_leaf + 2 * leaves,
		.paces = by_leaf + 3 * leaves,
		.anchors = by_leaf + 4 * leaves,
		.losses = by_site,
		.best_losses = by_site + sites,
		.usage = by_site + 2 * sites,
		.list = mem_alloc(sites, sizeof(site_index)),
	};

	bound = pick->cost > 0 ? search(&proof, quote->askers->work + work) : 0;
	free(proof.list);
	free(by_leaf);
	return bound;
}
