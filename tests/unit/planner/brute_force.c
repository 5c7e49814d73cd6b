#include "tests/unit/planner/brute_force.h"

#include <math.h>
#include <stdlib.h>

/* Bit 0 of a set of holders would be the origin, so the sets are even numbers. */
static unsigned int sets_end(const struct site *site)
{
	return 1U << site->node_count;
}

static double priced_distance(const struct site *site, size_t leaf, unsigned int set,
			      const double *prices)
{
	double so_far = 0, least = INFINITY;

	for (size_t up = leaf; up != NODE_ORIGIN; up = site->nodes[up].parent.id) {
		const struct site_node *parent = &site->nodes[site->nodes[up].parent.id];

		for (size_t i = 0; i < parent->child_count; i++) {
			node_id node = parent->children[i];

			if (set >> node & 1)
				least = MIN(least,
					    so_far + prices[node] +
						    (node == up ? 0 : site->plan.peer_distance));
		}
		so_far += site->nodes[up].distance;
	}
	return MIN(least, so_far);
}

/* INFINITY if some holder cannot take the object. */
static double cost_of(const struct random_case *sample, size_t object, unsigned int set,
		      const double *prices)
{
	const struct site *site = sample->site;
	double cost = 0;

	for (size_t id = 1; id < site->node_count; id++) {
		if (set >> id & 1 && (!site->nodes[id].url ||
				      sample->weights[object] >
					      MIN(sample->capacities[id], site->plan.budget.value)))
			return INFINITY;
		if (sample->rates[object][id] > 0)
			cost += sample->rates[object][id] * priced_distance(site, id, set, prices);
	}
	return cost;
}

double brute_force_profit(const struct random_case *sample, size_t object,
			  const double *storage_prices, const double *load_prices)
{
	double least = INFINITY;

	for (unsigned int set = 0; set < sets_end(sample->site); set += 2) {
		double cost = cost_of(sample, object, set, load_prices);

		for (size_t id = 1; id < sample->site->node_count; id++)
			if (set >> id & 1)
				cost += (double)sample->weights[object] *
					(storage_prices[NODE_ORIGIN] + storage_prices[id]);
		least = MIN(least, cost);
	}
	return cost_of(sample, object, 0, load_prices) - least;
}

double brute_force_cost(const struct random_case *sample)
{
	static const double no_prices[CASE_NODES];
	size_t budget = sample->site->plan.budget.value;
	double *costs = mem_alloc(budget + 1, sizeof(*costs)), cost;

	for (size_t object = 0; object < CASE_OBJECTS; object++) {
		double by_count[CASE_NODES];

		for (size_t count = 0; count < CASE_NODES; count++)
			by_count[count] = INFINITY;
		for (unsigned int set = 0; set < sets_end(sample->site); set += 2) {
			double *known = &by_count[__builtin_popcount(set)];

			*known = fmin(*known, cost_of(sample, object, set, no_prices));
		}
		for (size_t room = budget + 1; room-- > 0;) {
			costs[room] += by_count[0];
			for (size_t count = 1;
			     count < CASE_NODES && count * sample->weights[object] <= room; count++)
				costs[room] = fmin(costs[room],
						   costs[room - count * sample->weights[object]] +
							   by_count[count]);
		}
	}
	cost = sample->demand->rate > 0 ? costs[budget] / sample->demand->rate : 0;
	free(costs);
	return cost;
}
