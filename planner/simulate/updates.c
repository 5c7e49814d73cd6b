#include "planner/simulate/updates.h"

#include <math.h>
#include <stdlib.h>

#include "common/random.h"
#include "planner/consistency/replicas.h"
#include "planner/simulate/limits.h"
#include "routing/route_table.h"

struct replica {
	double rate;
	bool is_stale;
};

struct changing {
	const struct plan_object *planned; /* NULL if it has no replicas */
	route_id route;
	struct replica *replicas; /* as the holders */
	double size, mean_rate; /* of its replicas */
	struct random random;
	double scale, next_update;
	struct lifetime_history history;
};

struct world {
	const struct scenario *scenario;
	const struct update_model *model;
	struct refresh_rule rule;
	struct route_table *table;
	struct paths paths;
	struct changing *objects;
	struct transfer *transfers;
	node_id *fresh;
	struct arena arena;
	double scored_from;

	const struct update_policy *policy;
	struct update_score *score, unscored;
};

typedef bool refresh_test(const struct world *world, const struct changing *object, size_t replica);

static bool always(const struct world *world UNUSED, const struct changing *object UNUSED,
		   size_t replica UNUSED)
{
	return true;
}

static bool is_popular(const struct world *world, const struct changing *object,
		       size_t replica UNUSED)
{
	return refresh_is_due(&world->rule, object->mean_rate, world->rule.lifetime);
}

static bool changes_slowly(const struct world *world, const struct changing *object,
			   size_t replica UNUSED)
{
	return refresh_lifetime(&world->rule, &object->history) >= world->rule.lifetime;
}

static bool has_priority(const struct world *world, const struct changing *object, size_t replica)
{
	return refresh_is_due(&world->rule, object->replicas[replica].rate,
			      refresh_lifetime(&world->rule, &object->history));
}

static const struct update_policy {
	const char *name;
	refresh_test *refreshes; /* NULL for never */
	bool refreshes_from_peers, misses_from_peers;
} update_policies[UPDATE_POLICIES] = {
	{ "propagation", .refreshes = always },
	{ "invalidation", .refreshes = NULL },
	{ "hybrid", .refreshes = is_popular },
	{ "grouping", .refreshes = changes_slowly },
	{ "priority", has_priority, true, .misses_from_peers = true },
	{ "treeline", has_priority, .refreshes_from_peers = true },
};

static struct update_score *score_at(struct world *world, double time)
{
	return time >= world->scored_from ? world->score : &world->unscored;
}

static void send_copy(struct world *world, struct update_score *score,
		      const struct changing *object, struct transfer transfer)
{
	score->byte_hops +=
		object->size * paths_between(&world->paths, transfer.source, transfer.node).hops;
	score->origin_bytes += transfer.source == NODE_ORIGIN ? object->size : 0;
}

static void update(struct world *world, struct changing *object)
{
	struct update_score *score = score_at(world, object->next_update);
	refresh_test *refreshes = world->policy->refreshes;
	size_t count = 0;

	lifetime_note_update(&object->history, object->next_update);
	score->updates++;
	for (size_t i = 0; i < object->planned->holder_count; i++) {
		node_id node = object->planned->holders[i];

		object->replicas[i].is_stale = !refreshes || !refreshes(world, object, i);
		if (object->replicas[i].is_stale)
			score->byte_hops += (double)UPDATE_MESSAGE_BYTES *
					    paths_between(&world->paths, NODE_ORIGIN, node).hops;
		else
			world->transfers[count++] = (struct transfer){ .node = node };
	}
	if (world->policy->refreshes_from_peers)
		refresh_choose_sources(&world->paths, NULL, 0, world->transfers, count);
	for (size_t i = 0; i < count; i++)
		send_copy(world, score, object, world->transfers[i]);
	score->refreshes += count;
	score->invalidations += object->planned->holder_count - count;
}

static double draw_lifetime(const struct world *world, struct changing *object)
{
	return object->scale * pow(-log(1 - random_unit(&object->random)), 1 / world->model->shape);
}

static void advance(struct world *world, struct changing *object, double time)
{
	while (object->planned && object->next_update <= time) {
		update(world, object);
		object->next_update += draw_lifetime(world, object);
	}
}

static node_id choose_miss_source(struct world *world, const struct changing *object, node_id node)
{
	struct transfer transfer = { .node = node };
	struct paths *paths = &world->paths;
	size_t count = 0;

	for (size_t i = 0; i < object->planned->holder_count; i++)
		if (!object->replicas[i].is_stale)
			world->fresh[count++] = object->planned->holders[i];
	refresh_choose_sources(paths, world->fresh, count, &transfer, 1);
	if (paths_between(paths, NODE_ORIGIN, node).cost <
	    paths_between(paths, transfer.source, node).cost)
		return NODE_ORIGIN;
	return transfer.source;
}

static void serve(struct world *world, struct changing *object, node_id node, double time)
{
	struct update_score *score = score_at(world, time);
	struct replica *replica = &object->replicas[plan_find_holder(
		object->planned->holders, object->planned->holder_count, node)];
	struct transfer transfer = { .node = node };

	advance(world, object, time);
	score->replica_requests++;
	if (!replica->is_stale)
		return;
	if (world->policy->misses_from_peers)
		transfer.source = choose_miss_source(world, object, node);
	send_copy(world, score, object, transfer);
	replica->is_stale = false;
	score->stale_hits++;
}

/* An object's lifetimes follow from its key and the seed alone. */
static void reset(struct world *world, struct changing *object)
{
	const struct update_model *model = world->model;
	double mean;

	object->random.state = hash_span(object->planned->key, ~world->scenario->options.seed);
	mean = model->lifetime * pow(model->spread, 2 * random_unit(&object->random) - 1);
	object->scale = mean / tgamma(1 + 1 / model->shape);
	object->next_update = draw_lifetime(world, object);
	object->history = (struct lifetime_history){ 0 };
	for (size_t i = 0; i < object->planned->holder_count; i++)
		object->replicas[i].is_stale = false;
}

static double second_of(const struct trace *trace, size_t request)
{
	return (double)trace->requests[request].time - (double)trace->requests[0].time;
}

/* The requests of one second are spread evenly over it. */
static void serve_all(struct world *world)
{
	const struct trace *trace = world->scenario->trace;
	struct random flows = { world->scenario->options.seed };
	struct node_set usable = { 0 };

	for (size_t id = 1; id < world->scenario->site->node_count; id++)
		node_set_add(&usable, (node_id)id);
	for (size_t i = 0, first = 0, end = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];
		struct changing *object = &world->objects[request->object];
		node_id node = route_table_choose(world->table, object->route, request->leaf,
						  &usable, (uint32_t)random_next(&flows));

		first = i == end ? i : first;
		while (end < trace->count && trace->requests[end].time == request->time)
			end++;
		if (object->planned && node != NODE_ORIGIN)
			serve(world, object, node,
			      second_of(trace, i) + (double)(i - first) / (double)(end - first));
	}
}

static void run_policy(struct world *world)
{
	const struct trace *trace = world->scenario->trace;
	size_t count = trace->catalogue.object_count;

	*world->score = (struct update_score){ .policy = world->policy->name };
	for (size_t i = 0; i < count; i++)
		if (world->objects[i].planned)
			reset(world, &world->objects[i]);
	serve_all(world);
	for (size_t i = 0; i < count; i++)
		advance(world, &world->objects[i], second_of(trace, trace->count - 1) + 1);
}

static void list_objects(struct world *world, const struct plan *plan)
{
	const struct scenario *scenario = world->scenario;
	size_t count = scenario->trace->catalogue.object_count, nodes = plan->node_count;
	double *rates = arena_alloc(&world->arena, nodes, sizeof(*rates));

	world->objects = arena_alloc(&world->arena, count, sizeof(*world->objects));
	world->transfers = arena_alloc(&world->arena, nodes, sizeof(*world->transfers));
	world->fresh = arena_alloc(&world->arena, nodes, sizeof(*world->fresh));
	for (uint32_t i = 0; i < count; i++) {
		struct span key = scenario_key(scenario, i);
		const struct plan_object *planned = plan_find_object(plan, key);
		struct changing *object = &world->objects[i];

		*object = (struct changing){ planned, route_table_find(world->table, key),
					     .size = (double)scenario->sizes[i] };
		if (!planned)
			continue;
		object->replicas =
			arena_alloc(&world->arena, planned->holder_count, sizeof(struct replica));
		replicas_find_rates(scenario->site, plan, scenario->demand, key, rates);
		for (size_t at = 0; at < planned->holder_count; at++) {
			object->replicas[at].rate = rates[planned->holders[at]];
			object->mean_rate += object->replicas[at].rate / planned->holder_count;
		}
	}
}

static int check_model(const struct world *world, const struct plan *plan, struct error *err)
{
	const struct trace *trace = world->scenario->trace;
	double spread = world->model->spread, seconds = second_of(trace, trace->count - 1) + 1;
	double updates = (double)plan->object_count * seconds / world->model->lifetime *
			 (spread > 1 ? sinh(log(spread)) / log(spread) : 1);

	if (world->scenario->unsized == trace->catalogue.object_count)
		return error_set(err, "no object has a size, so traffic cannot be counted");
	if (updates > LIMIT_SIMULATED_UPDATES)
		return error_set(err, "that makes about %.2g updates, and the most is %d; %s",
				 updates, LIMIT_SIMULATED_UPDATES, "give a longer lifetime");
	return 0;
}

int updates_compare(struct scenario *scenario, const struct update_model *model,
		    struct update_score scores[UPDATE_POLICIES], struct error *err)
{
	const struct scenario_options *options = &scenario->options;
	struct plan *plan = scenario_plan(scenario, options->algorithm, options->budget.value, err);
	struct world world = { scenario,
			       model,
			       { model->threshold, model->lifetime },
			       .scored_from = second_of(scenario->trace, scenario->later) };

	if (plan && check_model(&world, plan, err) == 0)
		world.table = route_table_create(plan, options->seed, cpu_best_vectors(), err);
	if (!world.table)
		return -1;
	paths_init(&world.paths, scenario->site);
	list_objects(&world, plan);
	for (size_t i = 0; i < UPDATE_POLICIES; i++) {
		world.policy = &update_policies[i];
		world.score = &scores[i];
		run_policy(&world);
	}
	paths_free(&world.paths);
	arena_free(&world.arena);
	route_table_free(world.table);
	scenario_release(scenario, plan);
	return 0;
}
