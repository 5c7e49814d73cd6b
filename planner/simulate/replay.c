#include "planner/simulate/replay.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/problem.h"

struct sums {
	double distance, hops, bytes;
};

static void count_journey(const struct scenario *scenario, const struct trace_request *request,
			  const struct journey *journey, struct score *score, struct sums *sums)
{
	double size = (double)scenario->sizes[request->object];
	node_id at = request->leaf;

	for (size_t i = 0; i < journey->count; i++) {
		sums->distance += topology_distance(&scenario->topology, at, journey->visits[i]);
		at = journey->visits[i];
		score->nodes[at].requests++;
	}
	score->nodes[at].hits++;
	score->origin_bytes += at == NODE_ORIGIN ? size : 0;
	sums->hops += (double)journey->count;
	sums->bytes += size;
}

static void serve_all(struct run *run, struct score *score)
{
	const struct scenario *scenario = run->scenario;
	const struct trace *trace = scenario->trace;
	struct journey journey = { mem_alloc(2 * scenario->site->node_count, sizeof(node_id)), 0 };
	double requests = (double)scenario_later_requests(scenario);
	struct sums sums = { 0 };

	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];

		journey.count = 0;
		run->policy->methods->serve(run, request->leaf, request->object, &journey);
		if (i >= scenario->later)
			count_journey(scenario, request, &journey, score, &sums);
	}
	free(journey.visits);
	score->distance = sums.distance / requests;
	score->hops = sums.hops / requests;
	score->origin_requests = score->nodes[NODE_ORIGIN].requests;
	score->hit_ratio = 1 - (double)score->origin_requests / requests;
	score->byte_hit_ratio = sums.bytes > 0 ? 1 - score->origin_bytes / sums.bytes : NAN;
}

double replay_max_load(const struct scenario *scenario, node_id node)
{
	double rate = scenario_rate(scenario, scenario_later_requests(scenario));

	return node == NODE_ORIGIN ? INFINITY : problem_max_load(scenario->site, node, rate);
}

static void score_loads(const struct scenario *scenario, struct score *score)
{
	const struct topology *topology = &scenario->topology;
	double count = (double)topology->cache_count, squares = 0;

	score->busiest = topology->caches[0];
	for (size_t i = 0; i < topology->cache_count; i++) {
		node_id id = topology->caches[i];
		double load = scenario_rate(scenario, score->nodes[id].requests);

		if (load > score->max_load) {
			score->max_load = load;
			score->busiest = id;
		}
		score->overloaded += load > replay_max_load(scenario, id);
		score->mean_load += load / count;
		squares += load * load / count;
	}
	score->load_deviation = sqrt(MAX(squares - score->mean_load * score->mean_load, 0));
}

int replay(struct scenario *scenario, const struct policy *policy, uint64_t budget,
	   struct score *score, struct error *err)
{
	size_t count = scenario->site->node_count;
	struct run run = { policy, scenario, budget, .storage = mem_alloc(count, sizeof(uint64_t)),
			   .caches = mem_alloc(count, sizeof(struct lru)) };
	int result = policy->methods->start(&run, err);

	*score = (struct score){ .policy = policy, .budget = budget };
	if (result == 0) {
		score->nodes = mem_alloc(count, sizeof(*score->nodes));
		serve_all(&run, score);
		score_loads(scenario, score);
		if (policy->methods->stop)
			policy->methods->stop(&run);
	}
	for (size_t id = 0; id < count && result == 0; id++) {
		score->nodes[id].storage = run.storage[id];
		score->storage += run.storage[id];
		lru_free(&run.caches[id]);
	}
	free(run.caches);
	free(run.storage);
	return result < 0 ? error_prefix(err, "policy %s", policy->name) : 0;
}

void score_free(struct score *score)
{
	free(score->nodes);
}
