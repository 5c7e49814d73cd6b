#include "tests/unit/planner/naive_greedy.h"

#include <string.h>

#include "routing/preference.h"

struct naive {
	const struct random_case *sample;
	struct naive_plan *plan;
	size_t node_count;
	struct candidate candidates[CASE_NODES][CASE_NODES];
	uint64_t stored[CASE_NODES], total;
	double distances[CASE_OBJECTS]; /* as route() gave them at the last recount */
};

/* Adds the object's requests to `loads`, and returns their distance weighted by rate. */
static double route(const struct naive *naive, size_t object, double *loads)
{
	double distance = 0;

	for (size_t leaf = 1; leaf < naive->node_count; leaf++) {
		const struct candidate *server = naive->candidates[leaf];
		double rate = naive->sample->rates[object][leaf];

		if (rate == 0)
			continue;
		while (server->node != NODE_ORIGIN && !naive->plan->holds[object][server->node])
			server++;
		loads[server->node] += rate;
		distance += rate * server->distance;
	}
	return distance;
}

static void recount(struct naive *naive)
{
	struct naive_plan *plan = naive->plan;

	memset(plan->loads, 0, sizeof(plan->loads));
	memset(naive->stored, 0, sizeof(naive->stored));
	plan->cost = 0;
	naive->total = 0;
	for (size_t object = 0; object < CASE_OBJECTS; object++) {
		naive->distances[object] = route(naive, object, plan->loads);
		plan->cost += naive->distances[object];
		for (size_t node = 1; node < naive->node_count; node++) {
			if (!plan->holds[object][node])
				continue;
			naive->stored[node] += naive->sample->weights[object];
			naive->total += naive->sample->weights[object];
		}
	}
}

/* The gain for each unit of storage, or 0 if the copy would break a limit. */
static double try_copy(struct naive *naive, size_t object, size_t node)
{
	const struct random_case *sample = naive->sample;
	uint64_t weight = sample->weights[object];
	double loads[CASE_NODES] = { 0 }, gain;

	if (naive->plan->holds[object][node] ||
	    naive->total + weight > sample->site->plan.budget.value ||
	    naive->stored[node] + weight > sample->capacities[node])
		return 0;
	naive->plan->holds[object][node] = true;
	gain = naive->distances[object] - route(naive, object, loads);
	naive->plan->holds[object][node] = false;
	if (naive->plan->loads[node] + loads[node] > sample->max_loads[node])
		return 0;
	return gain / (double)weight;
}

static bool add_best(struct naive *naive)
{
	bool *best = NULL;
	double best_gain = 0;

	for (size_t object = 0; object < CASE_OBJECTS; object++) {
		for (size_t node = 1; node < naive->node_count; node++) {
			double gain = try_copy(naive, object, node);

			if (gain > best_gain) {
				best_gain = gain;
				best = &naive->plan->holds[object][node];
			}
		}
	}
	if (best)
		*best = true;
	return best;
}

static void drop_idle(struct naive *naive)
{
	for (size_t object = 0; object < CASE_OBJECTS; object++) {
		double loads[CASE_NODES] = { 0 };

		route(naive, object, loads);
		for (size_t node = 1; node < naive->node_count; node++) {
			if (naive->plan->holds[object][node] && loads[node] == 0) {
				naive->plan->holds[object][node] = false;
				naive->plan->drops++;
			}
		}
	}
}

void naive_greedy(const struct random_case *sample, bool drops_idle, struct naive_plan *plan)
{
	struct naive naive = { sample, plan, .node_count = sample->site->node_count };

	*plan = (struct naive_plan){ 0 };
	for (size_t leaf = 1; leaf < naive.node_count; leaf++)
		preference_candidates(sample->site, (node_id)leaf, naive.candidates[leaf]);
	do {
		if (drops_idle)
			drop_idle(&naive);
		recount(&naive);
	} while (add_best(&naive));
	if (sample->demand->rate > 0)
		plan->cost /= sample->demand->rate;
}
