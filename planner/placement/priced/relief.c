#include "planner/placement/priced/relief.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/priced/tuning.h"

#define NOISE 1e-12

/* A share is rounded to 2^-30 of a leaf's rate for an object, and a node may serve several. */
#define SHARE_ROUNDING 0x1p-27
#define MOST_MARGIN 1e-4

struct stop {
	double target; /* a little under its limit */
	uint32_t first_flow, flow_count; /* in `served` */

	/* In the search for a path. */
	double length; /* INFINITY until it is reached */
	double detour; /* the distance that the last step adds to a request */
	node_id from;
	bool is_done;
};

struct relief {
	struct routes *routes;
	struct stop *stops; /* by node */
	uint32_t *served; /* indices of flows, by node and then by bundle */
	node_id *reached;
	size_t reached_count;
};

static double room_at(const struct relief *relief, node_id node)
{
	double target = relief->stops[node].target, room = target - relief->routes->loads[node];

	return isinf(target) || fabs(room) > NOISE * target ? room : 0;
}

static struct flow *flow_at(const struct relief *relief, node_id node, size_t index)
{
	return &relief->routes->flows[relief->served[relief->stops[node].first_flow + index]];
}

static void index_flows(struct relief *relief)
{
	const struct routes *routes = relief->routes;
	const struct problem *problem = routes->market->problem;
	uint32_t first = 0;

	for (size_t i = 0; i < routes->flow_count; i++)
		relief->stops[routes->flows[i].node].flow_count++;
	for (size_t id = 0; id < problem->node_count; id++) {
		double limit = problem->nodes[id].max_load;
		double margin = SHARE_ROUNDING * MAX(routes->largest_rate, limit);
		uint32_t count = relief->stops[id].flow_count;

		relief->stops[id] = (struct stop){
			.target = isinf(limit) ? limit : limit - MIN(margin, MOST_MARGIN * limit),
			.first_flow = first,
			.length = INFINITY,
		};
		first += count;
	}
	for (size_t i = 0; i < routes->flow_count; i++) {
		struct stop *stop = &relief->stops[routes->flows[i].node];

		relief->served[stop->first_flow + stop->flow_count++] = (uint32_t)i;
	}
}

static void reach(struct relief *relief, node_id node, node_id from, double detour)
{
	const double *tolls = relief->routes->tolls;
	double length = relief->stops[from].length + MAX(detour + tolls[node] - tolls[from], 0);
	struct stop *stop = &relief->stops[node];

	if (stop->is_done || length >= stop->length)
		return;
	if (isinf(stop->length))
		relief->reached[relief->reached_count++] = node;
	stop->length = length;
	stop->detour = detour;
	stop->from = from;
}

static void reach_from(struct relief *relief, node_id node)
{
	struct routes *routes = relief->routes;

	relief->stops[node].is_done = true;
	for (size_t i = 0; i < relief->stops[node].flow_count; i++) {
		const struct flow *flow = flow_at(relief, node, i);
		const struct bundle *bundle = &routes->bundles[flow->bundle];
		const struct flow *others = routes->flows + bundle->first_flow;

		if (flow->rate == 0)
			continue;
		for (size_t at = 0; at < bundle->flow_count; at++)
			reach(relief, others[at].node, node, others[at].distance - flow->distance);
		routes->work += bundle->flow_count;
	}
	routes->work += relief->stops[node].flow_count + relief->reached_count;
}

/* Of two equally near, one with room. */
static node_id nearest_reached(const struct relief *relief)
{
	double least = INFINITY;
	node_id best = NODE_ORIGIN;

	for (size_t i = 0; i < relief->reached_count; i++) {
		node_id node = relief->reached[i];
		const struct stop *stop = &relief->stops[node];

		if (!stop->is_done && (stop->length < least ||
				       (stop->length == least && room_at(relief, best) <= 0))) {
			least = stop->length;
			best = node;
		}
	}
	return best;
}

/* Returns the path's end, and raises the tolls so that every step of it is a tie. */
static node_id find_path(struct relief *relief, node_id start)
{
	node_id end = start;
	double length;

	relief->stops[start].length = 0;
	relief->reached[0] = start;
	relief->reached_count = 1;
	do {
		reach_from(relief, end);
		end = nearest_reached(relief);
	} while (room_at(relief, end) <= 0);
	length = relief->stops[end].length;
	for (size_t i = 0; i < relief->reached_count; i++) {
		struct stop *stop = &relief->stops[relief->reached[i]];

		if (stop->is_done)
			relief->routes->tolls[relief->reached[i]] += length - stop->length;
		stop->is_done = false;
		stop->length = INFINITY;
	}
	return end;
}

static void move_rate(struct routes *routes, struct flow *from, struct flow *to, double rate)
{
	from->rate -= rate;
	to->rate += rate;
	routes->loads[from->node] -= rate;
	routes->loads[to->node] += rate;
}

/* How much of `wanted` can take the path's step to `node`. With `moves`, it does. */
static double take_step(struct relief *relief, node_id node, double wanted, bool moves)
{
	const struct stop *stop = &relief->stops[node];
	struct routes *routes = relief->routes;
	double detour = stop->detour + NOISE * (1 + fabs(stop->detour)), taken = 0;

	for (size_t i = 0; i < relief->stops[stop->from].flow_count && taken < wanted; i++) {
		struct flow *flow = flow_at(relief, stop->from, i);
		const struct bundle *bundle = &routes->bundles[flow->bundle];
		struct flow *others = routes->flows + bundle->first_flow;
		double rate = MIN(flow->rate, wanted - taken);

		routes->work += 2;
		for (size_t at = 0; rate > 0 && at < bundle->flow_count; at++) {
			if (others[at].node != node ||
			    others[at].distance - flow->distance > detour)
				continue;
			taken = rate < flow->rate ? wanted : taken + rate;
			if (moves)
				move_rate(routes, flow, &others[at], rate);
		}
	}
	return taken;
}

static void relieve_along_path(struct relief *relief, node_id start)
{
	node_id end = find_path(relief, start);
	double rate = MIN(-room_at(relief, start), room_at(relief, end));

	for (node_id at = end; at != start; at = relief->stops[at].from)
		rate = take_step(relief, at, rate, false);
	for (node_id at = end; at != start; at = relief->stops[at].from)
		take_step(relief, at, rate, true);
}

struct spill {
	double detour;
	struct flow *from, *to;
};

static int compare_spills(const void *a, const void *b)
{
	const struct spill *first = a, *second = b;

	if (first->detour != second->detour)
		return first->detour < second->detour ? -1 : 1;
	return first->from < second->from ? -1 : 1;
}

/* Ends when the node is relieved, or when one of the others is full. */
static void relieve_directly(struct relief *relief, node_id node)
{
	struct spill *spills = mem_alloc(relief->stops[node].flow_count, sizeof(*spills));
	struct routes *routes = relief->routes;
	size_t count = 0;

	for (size_t i = 0; i < relief->stops[node].flow_count; i++) {
		struct flow *from = flow_at(relief, node, i);
		struct flow *to = routes->flows + routes->bundles[from->bundle].first_flow;

		while (room_at(relief, to->node) <= 0)
			to++;
		if (from->rate > 0)
			spills[count++] = (struct spill){ to->distance - from->distance, from, to };
	}
	qsort(spills, count, sizeof(*spills), compare_spills);
	for (size_t i = 0; i < count; i++) {
		double rate = MIN(-room_at(relief, node), room_at(relief, spills[i].to->node));

		if (rate <= 0)
			break;
		move_rate(routes, spills[i].from, spills[i].to, MIN(rate, spills[i].from->rate));
	}
	free(spills);
}

static bool serves_any(const struct relief *relief, node_id node)
{
	for (size_t i = 0; i < relief->stops[node].flow_count; i++)
		if (flow_at(relief, node, i)->rate > 0)
			return true;
	return false;
}

static void relieve(struct relief *relief, node_id node)
{
	struct routes *routes = relief->routes;

	/* Under a tiny limit, what rounding leaves of the load may be all of it. */
	while (room_at(relief, node) < 0 && serves_any(relief, node)) {
		if ((double)routes->work < TUNING_ROUTE_WORK)
			relieve_along_path(relief, node);
		else
			relieve_directly(relief, node);
	}
}

void relieve_overloads(struct routes *routes)
{
	const struct problem *problem = routes->market->problem;
	struct relief relief = {
		.routes = routes,
		.stops = mem_alloc(problem->node_count, sizeof(*relief.stops)),
		.served = mem_alloc(routes->flow_count, sizeof(*relief.served)),
		.reached = mem_alloc(problem->node_count, sizeof(*relief.reached)),
	};

	index_flows(&relief);
	for (node_id id = 1; id < problem->node_count; id++)
		if (routes->loads[id] > problem->nodes[id].max_load)
			relieve(&relief, id);
	free(relief.reached);
	free(relief.served);
	free(relief.stops);
}
