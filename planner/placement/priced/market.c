#include "planner/placement/priced/market.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define RADIX_BITS 11
#define RADIX (1U << RADIX_BITS)

/* The most of each kind that any plan could use. */
struct totals {
	double weight; /* of one copy of every object */
	double *rates; /* by leaf */
};

static void measure_heights(struct market *market, node_id node)
{
	const struct site_node *nodes = market->problem->site->nodes;

	for (size_t i = 0; i < nodes[node].child_count; i++) {
		node_id child = nodes[node].children[i];

		market->heights[child] = market->heights[node] + nodes[child].distance;
		measure_heights(market, child);
	}
}

static void measure_objects(struct market *market, struct totals *totals)
{
	const struct problem *problem = market->problem;
	struct leaf_rate *rates = mem_alloc(problem->node_count, sizeof(*rates));
	long double empty_cost = 0;

	for (uint32_t object = 0; object < market->object_count; object++) {
		double weight = (double)problem_weight(problem, object), cost = 0;
		size_t count = demand_expand(problem->demand, object, rates);

		for (size_t i = 0; i < count; i++) {
			cost += rates[i].rate * market->heights[rates[i].leaf];
			totals->rates[rates[i].leaf] += rates[i].rate;
		}
		market->ranking[object] = (struct ranked_object){
			cost > 0 ? nextafterf((float)MIN(cost / weight, FLT_MAX), INFINITY) : 0,
			object
		};
		empty_cost += cost;
		totals->weight += weight;
	}
	market->empty_cost = (double)empty_cost;
	free(rates);
}

/* Floats that are not negative sort as their bits do. */
static size_t digit_of(struct ranked_object item, unsigned int shift)
{
	uint32_t bits;

	memcpy(&bits, &item.density, sizeof(bits));
	return ~bits >> shift & (RADIX - 1);
}

static void rank_objects(struct market *market)
{
	struct ranked_object *from = market->ranking;
	struct ranked_object *to = mem_alloc(market->object_count, sizeof(*to));

	for (unsigned int shift = 0; shift < 32; shift += RADIX_BITS) {
		size_t starts[RADIX + 1] = { 0 };

		for (size_t i = 0; i < market->object_count; i++)
			starts[digit_of(from[i], shift) + 1]++;
		for (size_t digit = 1; digit < RADIX; digit++)
			starts[digit] += starts[digit - 1];
		for (size_t i = 0; i < market->object_count; i++)
			to[starts[digit_of(from[i], shift)]++] = from[i];
		market->ranking = to;
		to = from;
		from = market->ranking;
	}
	free(to);
}

/* A limit of 0 needs no price: no copy that would count against it is ever chosen. */
static void set_limit(struct market *market, uint32_t slot, double limit, double most)
{
	bool binds = limit > 0 && limit < most;

	market->limits[slot] = binds ? limit : INFINITY;
	if (binds)
		market->rows[market->row_count++] = slot;
}

static void list_limits(struct market *market, const struct totals *totals)
{
	const struct problem *problem = market->problem;
	double *reach = mem_alloc(problem->node_count, sizeof(*reach));
	double budget = (double)problem->budget.value;

	for (size_t leaf = 1; leaf < problem->node_count; leaf++)
		for (const struct candidate *at = problem->nodes[leaf].candidates;
		     at && at->node != NODE_ORIGIN; at++)
			reach[at->node] += totals->rates[leaf];

	set_limit(market, SLOT_BUDGET, budget, totals->weight * (double)problem->node_count);
	set_limit(market, SLOT_MOVES, (double)problem->max_moved.value, (double)UINT64_MAX);
	for (node_id id = 1; id < problem->node_count; id++) {
		const struct problem_node *node = &problem->nodes[id];

		set_limit(market, slot_of_storage(id), (double)node->capacity,
			  MIN(budget, totals->weight));
		set_limit(market, slot_of_load(id), node->max_load, node->capacity ? reach[id] : 0);
	}
	free(reach);
}

void market_init(struct market *market, const struct problem *problem)
{
	struct totals totals = { .rates = mem_alloc(problem->node_count, sizeof(double)) };
	size_t slot_count = 2 * problem->node_count;

	*market = (struct market){
		.problem = problem,
		.object_count = problem->demand->object_count,
		.ranking = mem_alloc(problem->demand->object_count, sizeof(*market->ranking)),
		.heights = mem_alloc(problem->node_count, sizeof(*market->heights)),
		.limits = mem_alloc(slot_count, sizeof(*market->limits)),
		.slot_count = slot_count,
		.rows = mem_alloc(slot_count, sizeof(*market->rows)),
	};
	measure_heights(market, NODE_ORIGIN);
	measure_objects(market, &totals);
	rank_objects(market);
	list_limits(market, &totals);
	free(totals.rates);
}

void market_free(struct market *market)
{
	free(market->ranking);
	free(market->heights);
	free(market->limits);
	free(market->rows);
}

double market_guess_price(const struct market *market)
{
	const struct problem *problem = market->problem;
	double room = 0, price = 0;

	for (size_t id = 1; id < problem->node_count; id++)
		room += (double)problem->nodes[id].capacity;
	room = MIN(room, (double)problem->budget.value);
	for (size_t rank = 0; rank < market->object_count && room >= 0; rank++) {
		if (market->ranking[rank].density == 0)
			break;
		price = market->ranking[rank].density;
		room -= (double)problem_weight(problem, market->ranking[rank].object);
	}
	return price;
}

double market_move_price(const struct market *market, double storage_price)
{
	const struct problem *problem = market->problem;
	double weight = 0, move_weight = 0;

	for (size_t object = 0; object < market->object_count; object++) {
		weight += (double)problem_weight(problem, object);
		move_weight += (double)problem_move_weight(problem, object);
	}
	return move_weight > 0 ? storage_price * weight / move_weight : 0;
}

double *market_copy_prices(const struct market *market, const double *prices)
{
	size_t bytes = market->slot_count * sizeof(*prices);

	return memcpy(mem_alloc(bytes, 1), prices, bytes);
}
