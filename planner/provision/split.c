/*
 * A linear programme with one side constraint. Every whole assignment of leaves is a line in the
 * toll, and the optimum is the peak of their lower envelope. Two lines, one too far and one near
 * enough, close in on it by Newton's method.
 */
#include "planner/provision/split.h"

#include <math.h>
#include <stdlib.h>

/* The ends of the search, as multiples of a toll at which price and distance weigh the same. */
#define LEAST_TOLL 1e-11
#define MOST_TOLL 1e11
#define MOST_STEPS 64
#define PRECISION 1e-12

struct line {
	double cost, excess;
	double toll; /* at which it is the lowest */
};

struct bracket {
	struct line far, near;
	struct split split;
};

void askers_init(struct askers *askers, const struct lease *lease)
{
	size_t room = lease->file->node_count + ASKERS_LANES;

	*askers = (struct askers){
		.lease = lease,
		.leaves = mem_alloc(room, sizeof(struct leaf_rate)),
		.rates = mem_alloc(room, sizeof(double)),
		.excess = mem_alloc(room * lease->site_count, sizeof(double)),
		.scratch = mem_alloc(2 * room, sizeof(double)),
	};
}

void askers_load(struct askers *askers, size_t object)
{
	const struct lease *lease = askers->lease;
	size_t count = demand_expand(lease->demand, lease->objects[object].index, askers->leaves);
	size_t padded = roundup(count, ASKERS_LANES);
	double limit = lease->max_distance;

	askers->object = (uint32_t)object;
	askers->count = count;
	askers->padded = padded;
	askers->slack = LEASE_ROUNDING * lease->objects[object].rate * limit;
	for (size_t j = 0; j < padded; j++)
		askers->rates[j] = j < count ? askers->leaves[j].rate : 0;
	for (size_t site = 0; site < lease->site_count; site++) {
		double *row = askers->excess + site * padded;

		for (size_t j = 0; j < count; j++)
			row[j] = lease_distance(lease, site, askers->leaves[j].leaf) - limit;
		for (size_t j = count; j < padded; j++)
			row[j] = 0;
	}
	askers->work += (double)(lease->site_count * (padded + 16));
}

void askers_free(struct askers *askers)
{
	free(askers->leaves);
	free(askers->rates);
	free(askers->excess);
	free(askers->scratch);
}

static inline site_index choose(const struct askers *askers, struct holders holders,
				const double *prices, double toll, size_t leaf)
{
	site_index best = holders.sites[0];
	double least = INFINITY;

	for (size_t i = 0; i < holders.count; i++) {
		site_index site = holders.sites[i];
		double cost = prices[site] + toll * askers_excess(askers, site)[leaf];

		best = cost < least ? site : best;
		least = MIN(cost, least);
	}
	return best;
}

static struct line line_at(struct askers *askers, struct holders holders, const double *prices,
			   double toll)
{
	struct line line = { .toll = toll };

	for (size_t j = 0; j < askers->count; j++) {
		site_index site = choose(askers, holders, prices, toll, j);

		line.cost += askers->rates[j] * prices[site];
		line.excess += askers->rates[j] * askers_excess(askers, site)[j];
	}
	askers->work += (double)((askers->count + 4) * (holders.count + 2));
	return line;
}

static double even_toll(const struct askers *askers, struct holders holders, const double *prices)
{
	double price = 0;

	for (size_t i = 0; i < holders.count; i++)
		price = MAX(price, prices[holders.sites[i]]);
	return (price > 0 ? price : LEAST_TOLL) / lease_reach(askers->lease);
}

static void close_in(struct askers *askers, struct holders holders, const double *prices,
		     double cutoff, struct bracket *ends)
{
	for (int step = 0; step < MOST_STEPS; step++) {
		struct line far = ends->far, near = ends->near, next;
		double toll = MAX((near.cost - far.cost) / (far.excess - near.excess), far.toll);
		double peak = far.cost + toll * far.excess, height;

		next = line_at(askers, holders, prices, toll);
		height = next.cost + toll * next.excess;
		ends->split = (struct split){ height < cutoff ? height : INFINITY, toll };
		if (height >= cutoff || height >= peak - PRECISION * near.cost)
			return;
		*(next.excess > askers->slack ? &ends->far : &ends->near) = next;
	}
}

static struct bracket find_bracket(struct askers *askers, struct holders holders,
				   const double *prices, double cutoff)
{
	double even = even_toll(askers, holders, prices);
	struct bracket ends = { .split = { INFINITY, LEAST_TOLL * even } };

	if (!holders.count)
		return ends;
	ends.far = ends.near = line_at(askers, holders, prices, LEAST_TOLL * even);
	if (ends.far.excess <= askers->slack) {
		ends.split.cost = ends.far.cost;
	} else if (ends.far.cost < cutoff) {
		ends.near = line_at(askers, holders, prices, MOST_TOLL * even);
		if (ends.near.excess <= askers->slack)
			close_in(askers, holders, prices, cutoff, &ends);
	}
	return ends;
}

struct split split_cost(struct askers *askers, struct holders holders, const double *prices,
			double cutoff)
{
	return find_bracket(askers, holders, prices, cutoff).split;
}

/* At the peak each leaf is indifferent between its two holders, so they may move one by one. */
void split_flows(struct askers *askers, struct holders holders, const double *prices, double share,
		 struct flows *flows)
{
	struct bracket ends = find_bracket(askers, holders, prices, INFINITY);
	double excess = ends.far.excess;

	for (size_t j = 0; j < askers->count; j++) {
		site_index far = choose(askers, holders, prices, ends.far.toll, j);
		site_index near = choose(askers, holders, prices, ends.near.toll, j);
		double rate = askers->rates[j], moved = 0;
		double saved =
			rate * (askers_excess(askers, far)[j] - askers_excess(askers, near)[j]);
		node_id leaf = askers->leaves[j].leaf;

		if (excess > askers->slack && saved > 0) {
			moved = MIN(excess / saved, 1);
			excess -= saved;
			flows_add(flows, (struct flow){ askers->object, leaf, near,
							share * rate * moved });
		}
		if (moved < 1)
			flows_add(flows, (struct flow){ askers->object, leaf, far,
							share * rate * (1 - moved) });
	}
	askers->work += (double)(2 * askers->count * (holders.count + 8));
}
