#include "planner/provision/pick.h"

#include <emmintrin.h>
#include <math.h>
#include <string.h>

/* A move must save this fraction, so that rounding cannot make the search circle. */
#define LEAST_SAVING 1e-10

/* The holders that a move keeps, and each leaf's best among them. */
struct base {
	struct holders holders;
	double fees, toll;
	double *costs; /* price + toll * excess */
	double *excess;
	bool has[LIMIT_NODES];
	site_index room[LIMIT_NODES + 1];
};

bool pick_offer(const struct quote *quote, struct holders holders, struct pick *pick)
{
	double fees = 0, cutoff = pick->cost * (1 - LEAST_SAVING);
	struct split split;

	for (size_t i = 0; i < holders.count; i++)
		fees += quote->fees[holders.sites[i]];
	split = split_cost(quote->askers, holders, quote->prices, cutoff - fees);
	if (fees + split.cost >= cutoff)
		return false;
	memcpy(pick->holders.sites, holders.sites, holders.count * sizeof(*holders.sites));
	pick->holders.count = holders.count;
	pick->cost = fees + split.cost;
	pick->toll = split.toll;
	return true;
}

static void base_clear(struct base *base, const struct quote *quote, double toll)
{
	struct askers *askers = quote->askers;

	base->holders = (struct holders){ base->room, 0 };
	base->fees = 0;
	base->toll = toll;
	base->costs = askers->scratch;
	base->excess = askers->scratch + askers->padded;
	memset(base->has, 0, askers->lease->site_count);
	for (size_t j = 0; j < 2 * askers->padded; j++)
		askers->scratch[j] = INFINITY;
}

static void base_add(struct base *base, const struct quote *quote, site_index site)
{
	const double *row = askers_excess(quote->askers, site);
	double price = quote->prices[site], toll = base->toll;
	double *restrict costs = base->costs, *restrict excess = base->excess;

	base->room[base->holders.count++] = site;
	base->has[site] = true;
	base->fees += quote->fees[site];
	for (size_t j = 0; j < quote->askers->padded; j++) {
		costs[j] = MIN(price + toll * row[j], costs[j]);
		excess[j] = MIN(row[j], excess[j]);
	}
	quote->askers->work += (double)(quote->askers->padded + 8);
}

/* The sum of rate * min(least, price + toll * excess), were the site added. */
static double sum_with(struct askers *askers, const double *least, size_t site, double price,
		       double toll)
{
	const double *row = askers_excess(askers, site);
	__m128d sums[2] = { 0 };

	for (size_t j = 0; j < askers->padded; j += ASKERS_LANES) {
		for (size_t half = 0, at = j; half < 2; half++, at += 2) {
			__m128d cost = price + toll * _mm_loadu_pd(row + at);

			sums[half] += _mm_loadu_pd(askers->rates + at) *
				      _mm_min_pd(cost, _mm_loadu_pd(least + at));
		}
	}
	askers->work += (double)askers->padded / 2 + 8;
	return sums[0][0] + sums[0][1] + sums[1][0] + sums[1][1];
}

static bool may_add(const struct base *base, const struct quote *quote, size_t site)
{
	return !base->has[site] && quote->fixes[site] != FIX_BARRED;
}

/* Two quick sums, a lower bound and the least distance, rule out most sites. */
static bool offer_additions(struct base *base, const struct quote *quote, struct pick *pick)
{
	struct askers *askers = quote->askers;
	struct holders more = { base->room, base->holders.count + 1 };
	bool is_better = false;

	for (size_t site = 0; site < askers->lease->site_count; site++) {
		double left = pick->cost * (1 - LEAST_SAVING) - base->fees - quote->fees[site];

		if (!may_add(base, quote, site) || left <= 0 ||
		    sum_with(askers, base->costs, site, quote->prices[site], base->toll) >= left ||
		    sum_with(askers, base->excess, site, 0, 1) > askers->slack)
			continue;
		base->room[base->holders.count] = (site_index)site;
		is_better |= pick_offer(quote, more, pick);
	}
	return is_better;
}

/* Drops the holder at `out`, or swaps it for another. Past the last holder, only adds one. */
static bool offer_moves(struct base *base, const struct quote *quote, struct pick *pick, size_t out)
{
	bool drops = out < pick->holders.count;

	if (drops && quote->fixes[pick->holders.sites[out]] == FIX_TAKEN)
		return false;
	base_clear(base, quote, pick->toll);
	for (size_t i = 0; i < pick->holders.count; i++)
		if (i != out)
			base_add(base, quote, pick->holders.sites[i]);
	if (drops)
		base->has[pick->holders.sites[out]] = true;
	return (drops && pick_offer(quote, base->holders, pick)) ||
	       offer_additions(base, quote, pick);
}

/* The site that brings the leaves most of the way still to go, for its fee. -1 if none helps. */
static int find_nearer(const struct base *base, const struct quote *quote)
{
	struct askers *askers = quote->askers;
	double excess = 0, best = INFINITY;
	int found = -1;

	for (size_t j = 0; j < askers->count; j++)
		excess += askers->rates[j] * base->excess[j];
	for (size_t site = 0; site < askers->lease->site_count; site++) {
		double left, score;

		if (!may_add(base, quote, site))
			continue;
		left = fmax(sum_with(askers, base->excess, site, 0, 1), 0);
		if (isfinite(excess) && left >= excess)
			continue;
		score = isfinite(excess) ? quote->fees[site] / (excess - left) : left;
		if (found < 0 || score < best) {
			best = score;
			found = (int)site;
		}
	}
	return found;
}

/* Makes the holders obey the fixes, and adds more until they are near enough. */
static bool repair(struct base *base, const struct quote *quote, struct pick *pick)
{
	base_clear(base, quote, 1);
	for (size_t site = 0; site < quote->askers->lease->site_count; site++)
		if (quote->fixes[site] == FIX_TAKEN)
			base_add(base, quote, (site_index)site);
	for (size_t i = 0; i < pick->holders.count; i++)
		if (may_add(base, quote, pick->holders.sites[i]))
			base_add(base, quote, pick->holders.sites[i]);
	pick->cost = INFINITY;
	while (!pick_offer(quote, base->holders, pick)) {
		int site = find_nearer(base, quote);

		if (site < 0)
			return false;
		base_add(base, quote, (site_index)site);
	}
	return true;
}

bool pick_improve(const struct quote *quote, struct pick *pick)
{
	struct base base;

	if (!repair(&base, quote, pick))
		return false;
	for (size_t out = 0, idle = 0; idle <= pick->holders.count;) {
		idle = offer_moves(&base, quote, pick, out) ? 0 : idle + 1;
		out = out < pick->holders.count ? out + 1 : 0;
	}
	return true;
}
