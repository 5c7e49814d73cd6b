/*
 * Nguyen, Chou and Boustead, "Provisioning content distribution networks over shared
 * infrastructure" (ICON 2003). A multiplier on "only a holder serves" splits the problem into a
 * choice of sites and copies (their P1) and a flow (P2). Each flow is also a plan.
 */
#include <stdlib.h>
#include <string.h>

#include "planner/provision/cover.h"
#include "planner/provision/methods.h"
#include "planner/provision/transport.h"

/* The subgradient rule of the paper's appendix. */
#define FIRST_STRIDE 2
#define SHORTEN 0.8
#define PATIENCE 50
#define OVERSHOOT 1.05

struct paper {
	const struct lease *lease;
	struct answer *answer;
	struct transport transport;
	double *multipliers; /* by route */
	double *copy_costs; /* a row for each object, by site */
	bool *serves; /* the same */
	double *site_costs, *max_loads;
	bool *opens;
};

static size_t copy_of(const struct paper *paper, const struct flow *route)
{
	return route->object * paper->lease->site_count + route->site;
}

/* P1. A site holds what its multipliers pay for, and enough sites open to carry the demand. */
static double choose_sites(struct paper *paper)
{
	const struct lease *lease = paper->lease;
	size_t sites = lease->site_count, copies = sites * lease->object_count;

	for (size_t copy = 0; copy < copies; copy++)
		paper->copy_costs[copy] = lease_fee(lease, copy % sites, copy / sites);
	for (size_t i = 0; i < paper->transport.all.count; i++)
		paper->copy_costs[copy_of(paper, &paper->transport.all.items[i])] -=
			paper->transport.all.items[i].rate * paper->multipliers[i];
	for (size_t site = 0; site < sites; site++) {
		paper->site_costs[site] = lease->sites[site].price.open;
		for (size_t copy = site; copy < copies; copy += sites)
			paper->site_costs[site] += MIN(paper->copy_costs[copy], 0);
	}
	return cover_choose(paper->site_costs, paper->max_loads, sites,
			    lease->demand->rate * (1 - 2 * LEASE_ROUNDING), paper->opens);
}

/* P2. NAN if it fails. */
static double route_requests(struct paper *paper, struct progress *progress)
{
	struct transport *transport = &paper->transport;

	for (size_t i = 0; i < transport->all.count; i++)
		transport->prices[i] =
			paper->lease->sites[transport->all.items[i].site].price.request +
			paper->multipliers[i];
	return transport_solve(transport, progress);
}

/* Of a copy wherever the flow goes. INFINITY if that overfills a site. */
static double bill_flow(struct paper *paper, const double *shares)
{
	const struct lease *lease = paper->lease;
	size_t sites = lease->site_count, copies = sites * lease->object_count;
	double bill = 0;

	memset(paper->serves, 0, copies);
	for (size_t i = 0; i < paper->transport.all.count; i++) {
		const struct flow *route = &paper->transport.all.items[i];

		paper->serves[copy_of(paper, route)] |= shares[i] > LEASE_WHOLE;
		bill += shares[i] * route->rate * lease->sites[route->site].price.request;
	}
	for (size_t site = 0; site < sites; site++) {
		double fill = 0;
		bool is_open = false;

		for (size_t object = 0; object < lease->object_count; object++) {
			if (!paper->serves[object * sites + site])
				continue;
			is_open = true;
			bill += lease_fee(lease, site, object);
			fill += lease_fill(lease, site, object);
		}
		bill += fill > LEASE_FULL ? INFINITY : is_open * lease->sites[site].price.open;
	}
	return bill;
}

static void offer_flow(struct paper *paper, const double *shares)
{
	struct answer *answer = paper->answer;
	double bill = bill_flow(paper, shares);

	if (bill >= answer->cost)
		return;
	answer->cost = bill;
	transport_export(&paper->transport, &answer->flows);
}

static double slope_of(const struct paper *paper, const double *shares, size_t i)
{
	const struct flow *route = &paper->transport.all.items[i];
	bool holds = paper->opens[route->site] && paper->copy_costs[copy_of(paper, route)] < 0;

	return route->rate * (shares[i] - holds);
}

/* Equation 14. False if flow and copies agree, so that there is no way to go. */
static bool move_multipliers(struct paper *paper, const double *shares, double rise)
{
	double norm = 0;

	for (size_t i = 0; i < paper->transport.all.count; i++)
		norm += slope_of(paper, shares, i) * slope_of(paper, shares, i);
	if (norm == 0)
		return false;
	for (size_t i = 0; i < paper->transport.all.count; i++)
		paper->multipliers[i] =
			fmax(paper->multipliers[i] + rise / norm * slope_of(paper, shares, i), 0);
	return true;
}

static void iterate(struct paper *paper, const struct provision_options *options)
{
	struct answer *answer = paper->answer;
	double rounds = PAPER_ROUNDS * (options->effort > 0 ? options->effort : 1);
	double gap = options->has_gap ? options->gap : PAPER_GAP;
	double stride = FIRST_STRIDE, best = 0, ceiling = lease_ceiling(paper->lease);

	for (uint64_t round = 0, idle = 0; (double)round < rounds; round++) {
		double bound = choose_sites(paper) +
			       route_requests(paper, round ? options->progress : NULL);
		const double *shares = paper->transport.shares;

		if (isnan(bound))
			return;
		offer_flow(paper, shares);
		if (bound > best) {
			best = bound;
			idle = 0;
		} else if (++idle % PATIENCE == 0) {
			stride *= SHORTEN;
		}
		answer->bound = MAX(answer->bound, best);
		answer_show(answer, options->progress, (double)round / rounds);
		if (answer->cost <= answer->bound * (1 + gap) ||
		    progress_must_stop(options->progress) ||
		    !move_multipliers(paper, shares,
				      stride * (OVERSHOOT * MIN(answer->cost, ceiling) - bound)))
			return;
	}
}

static size_t count_routes(const struct lease *lease)
{
	struct leaf_rate *rates = mem_alloc(lease->file->node_count, sizeof(*rates));
	size_t pairs = 0;

	for (size_t object = 0; object < lease->object_count; object++)
		pairs += demand_expand(lease->demand, lease->objects[object].index, rates);
	free(rates);
	return pairs * lease->site_count;
}

int paper_solve(const struct lease *lease, const struct provision_options *options,
		struct answer *answer, struct error *err)
{
	size_t sites = lease->site_count, routes = count_routes(lease);
	struct paper paper = { .lease = lease, .answer = answer };

	if (routes > PAPER_MOST_FLOWS)
		return error_set(err,
				 "the lagrangian algorithm takes %d routes (sites times leaves "
				 "times objects), and this problem has %zu; use auto",
				 PAPER_MOST_FLOWS, routes);
	transport_init(&paper.transport, lease, NULL);
	paper.multipliers = mem_alloc(paper.transport.all.count, sizeof(double));
	paper.copy_costs = mem_alloc(sites * lease->object_count, sizeof(double));
	paper.serves = mem_alloc(sites * lease->object_count, sizeof(bool));
	paper.site_costs = mem_alloc(sites, sizeof(double));
	paper.max_loads = mem_alloc(sites, sizeof(double));
	paper.opens = mem_alloc(sites, sizeof(bool));
	for (size_t site = 0; site < sites; site++)
		paper.max_loads[site] = lease->sites[site].max_load;
	iterate(&paper, options);
	transport_free(&paper.transport);
	free(paper.multipliers);
	free(paper.copy_costs);
	free(paper.serves);
	free(paper.site_costs);
	free(paper.max_loads);
	free(paper.opens);
	return 0;
}
