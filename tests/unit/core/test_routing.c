/* Preference, route table and steering, against twins that follow the definitions. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "routing/steering.h"
#include "tests/unit/core/samples.h"

/* Ranks compare field by field, as preference.h words it. */
struct rank {
	double distance; /* INFINITY if the node may not serve the leaf */
	bool is_peer;
	size_t level;
	bool name_wraps;
	const char *name;
};

static struct rank naive_rank(const struct site *site, node_id leaf, node_id node)
{
	const struct site_node *nodes = site->nodes;
	struct rank rank = { .distance = INFINITY, .name = nodes[node].name };
	double distance = 0;
	size_t level = 0;

	for (node_id up = leaf; up != NODE_ORIGIN; up = nodes[up].parent.id, level++) {
		if (nodes[up].parent.id == nodes[node].parent.id)
			rank = (struct rank){ distance +
						      (up != node ? site->plan.peer_distance : 0),
					      up != node, level,
					      strcmp(rank.name, nodes[up].name) < 0, rank.name };
		distance += nodes[up].distance;
	}
	if (rank.distance > distance || !site_node_is_cache(&nodes[node]))
		rank.distance = INFINITY;
	return rank;
}

static bool is_before(struct rank a, struct rank b)
{
	if (a.distance != b.distance)
		return a.distance < b.distance;
	if (a.is_peer != b.is_peer)
		return b.is_peer;
	if (a.level != b.level)
		return a.level < b.level;
	if (a.name_wraps != b.name_wraps)
		return b.name_wraps;
	return strcmp(a.name, b.name) < 0;
}

struct request {
	const struct plan_object *object;
	enum service service;
	node_id leaf;
	uint32_t flow;
};

static bool can_serve(const struct site *site, const struct node_set *down, enum service service,
		      node_id node)
{
	if (node_set_has(down, node))
		return false;
	if (service == SERVICE_HTTPS)
		return site->nodes[node].https_url != NULL;
	return service == SERVICE_HTTP ? site->nodes[node].url != NULL
				       : site->nodes[node].address.family != IP_NONE;
}

static node_id naive_choose(const struct site *site, const struct node_set *down,
			    const struct request *request)
{
	const struct plan_object *object = request->object;
	node_id best = NODE_ORIGIN;
	uint64_t total = 0;

	for (size_t i = 0; i < object->share_count; i++) {
		const struct plan_share *share = &object->shares[i];

		total += share->leaf == request->leaf ? share->weight : 0;
		if (total <= request->flow % PLAN_SHARE_WHOLE)
			continue;
		if (!share->node || can_serve(site, down, request->service, share->node))
			return share->node;
		break;
	}
	for (size_t i = 0; i < object->holder_count; i++) {
		struct rank rank = naive_rank(site, request->leaf, object->holders[i]);

		if (isfinite(rank.distance) &&
		    can_serve(site, down, request->service, object->holders[i]) &&
		    (!best || is_before(rank, naive_rank(site, request->leaf, best))))
			best = object->holders[i];
	}
	return best;
}

static void check_candidates(const struct site *site, node_id leaf)
{
	static struct candidate listed[LIMIT_NODES + 1];
	size_t count = preference_candidates(site, leaf, listed), expected = 1;

	for (size_t node = 1; node < site->node_count; node++)
		expected += isfinite(naive_rank(site, leaf, node).distance) != 0;
	assert_int_equal(count, expected);
	assert_int_equal(listed[count - 1].node, NODE_ORIGIN);
	for (size_t i = 0; i + 1 < count; i++) {
		struct rank rank = naive_rank(site, leaf, listed[i].node);

		assert_true(rank.distance == listed[i].distance);
		assert_true(!i || is_before(naive_rank(site, leaf, listed[i - 1].node), rank));
	}
}

static node_id same_node(const struct site *from, node_id node, const struct site *to)
{
	return site_find_node(to, from->nodes[node].name);
}

static struct request random_request(const struct plan *plan, struct random *random)
{
	struct request request = { .object = plan->objects +
					     random_below(random, plan->object_count) };

	request.service = random_below(random, SERVICE_COUNT);
	request.leaf = random_below(random, plan->node_count);
	request.flow = (uint32_t)random_next(random);
	if (request.object->share_count && random_below(random, 2))
		request.leaf = request.object->shares[0].leaf;
	return request;
}

/* The plan was made for `site`, and `serving` is the same site in any order. */
static void check_steering(const struct site *site, const struct site *serving,
			   const struct route_table *table, double down_share)
{
	struct node_set down = { 0 }, serving_down = { 0 };
	struct random random = { table->seed };
	struct steering steering;
	struct error err;

	for (size_t node = 1; node < site->node_count; node++) {
		if (random_unit(&random) >= down_share)
			continue;
		node_set_add(&down, node);
		node_set_add(&serving_down, same_node(site, node, serving));
	}
	assert_int_equal(steering_check(serving, table->plan, &err), 0);
	steering_init(&steering, serving, table);
	for (size_t id = 1; id < serving->node_count; id++)
		for (size_t i = 0; i < SERVICE_COUNT && node_set_has(&serving_down, id); i++)
			steering_exclude(&steering, &steering.usable[i], id);
	for (int i = 0; i < 1000; i++) {
		struct request request = random_request(table->plan, &random);
		node_id leaf = same_node(site, request.leaf, serving);
		route_id route = route_table_find(table, request.object->key);

		assert_int_equal(
			steering_choose(&steering, request.service, route, leaf, request.flow),
			same_node(site, naive_choose(site, &down, &request), serving));
		assert_int_equal(steering_choose(&steering, request.service, ROUTE_NONE, leaf, 0),
				 NODE_ORIGIN);
	}
	steering_free(&steering);
}

static void check_descriptions(const struct route_table *table)
{
	for (size_t i = 0; i < table->plan->object_count; i++) {
		const struct plan_object *object = &table->plan->objects[i];
		node_id room[ROUTE_SET_NODES];
		struct route route =
			route_table_describe(table, route_table_find(table, object->key), room);

		assert_int_equal(route.share_count, object->share_count);
		assert_int_equal(route.holder_count, object->holder_count);
		assert_memory_equal(route.holders, object->holders,
				    route.holder_count * sizeof(node_id));
	}
	assert_int_equal(route_table_find(table, span_of("/unplanned")), ROUTE_NONE);
}

static void check_site(struct site_shape shape, size_t max_holders)
{
	struct site *site = sample_site(shape), *reversed;
	struct plan *plan = sample_plan(site, shape.seed, 200, max_holders, 5);
	struct error err;
	struct route_table *table = route_table_create(plan, shape.seed, cpu_best_vectors(), &err);

	shape.reversed = true;
	reversed = sample_site(shape);
	assert_int_equal(plan_validate(plan, &err), 0);
	for (size_t leaf = 1; leaf < site->node_count; leaf += 1 + site->node_count / 64)
		check_candidates(site, leaf);
	check_descriptions(table);
	check_steering(site, site, table, 0);
	check_steering(site, reversed, table, 0.3);
	check_steering(site, reversed, table, 1);
	route_table_free(table);
	plan_free(plan);
	site_free(reversed);
	site_free(site);
}

TEST(sites_of_1_to_100_nodes_match_the_twin)
{
	for (size_t nodes = 1; nodes <= 100; nodes++) {
		check_site((struct site_shape){ nodes, nodes, nodes, .peering = nodes % 2 }, nodes);
		check_site((struct site_shape){ nodes + 100, nodes, nodes % 4, .peering = true },
			   4);
	}
}

TEST(sites_of_4096_nodes_match_the_twin)
{
	check_site((struct site_shape){ 1, LIMIT_NODES, 20, .peering = true }, 400);
	check_site((struct site_shape){ 2, LIMIT_NODES, LIMIT_NODES, .peering = false }, 2000);
}

#define ORIGIN "origin: {url: 'http://o'}\nplan: {peer_distance: 0.5}\nnodes:\n"
#define TOP "- {name: top, url: 'http://top'}\n"
#define A "- {name: a, parent: top, url: 'http://a'}\n"
#define B "- {name: b, parent: top, url: 'http://b'}\n"

/* Nodes 1 to 3 are top, a and b, and all hold /x. Leaf a splits it 1:2:5 among origin, a and b. */
static int make_split_table(void **state)
{
	static const node_id holders[] = { 1, 2, 3 };
	static const struct plan_share shares[] = { { 2, 0, PLAN_SHARE_WHOLE / 8 },
						    { 2, 2, PLAN_SHARE_WHOLE / 8 * 2 },
						    { 2, 3, PLAN_SHARE_WHOLE / 8 * 5 } };
	struct site *site = site_from(ORIGIN TOP A B);
	struct plan *plan = plan_create(site);
	struct error err;

	preference_fill_plan(site, plan);
	plan_add_object(plan, &(struct plan_object){ span_of("/x"), 1, holders, shares, 3, 3, 1 });
	*state = route_table_create(plan, 1, CPU_SSE2, &err);
	plan_drop_objects(plan);
	site_free(site);
	return 0;
}

static int free_split_table(void **state)
{
	struct plan *plan = (struct plan *)((struct route_table *)*state)->plan;

	route_table_free(*state);
	plan_free(plan);
	return 0;
}

/* `eighths` is by the site's node. */
static void expect_split(const struct route_table *table, const char *yaml, const char *leaf,
			 const int eighths[5])
{
	struct site *site = site_from(yaml);
	route_id route = route_table_find(table, span_of("/x"));
	struct random random = { 1 };
	struct steering steering;
	int served[5] = { 0 };

	steering_init(&steering, site, table);
	for (int i = 0; i < 80000; i++)
		served[steering_choose(&steering, SERVICE_HTTP, route, site_find_node(site, leaf),
				       (uint32_t)random_next(&random))]++;
	for (size_t node = 0; node < ARRAY_SIZE(served); node++)
		assert_in_range(abs(served[node] - 10000 * eighths[node]), 0,
				eighths[node] ? 500 : 0);
	steering_free(&steering);
	site_free(site);
}

static void shares_come_in_proportion(void **state)
{
	expect_split(*state, ORIGIN TOP A B, "a", (int[5]){ 1, 0, 2, 5 });
	expect_split(*state, ORIGIN TOP A B, "b", (int[5]){ 0, 0, 0, 8 });
}

static void only_the_share_of_a_lost_node_moves(void **state)
{
	expect_split(*state, ORIGIN TOP A, "a", (int[5]){ 1, 0, 7 });
}

static void a_new_node_borrows_its_ancestors_routes(void **state)
{
	expect_split(*state, ORIGIN TOP A B "- {name: c, parent: b}", "c", (int[5]){ 0, 0, 0, 8 });
	expect_split(*state, ORIGIN TOP A B "- {name: c}", "c", (int[5]){ 8 });
}

static void a_plan_for_other_nodes_is_refused(void **state)
{
	const struct route_table *table = *state;
	struct site *lacking = site_from(ORIGIN TOP A);
	struct site *hollow = site_from(ORIGIN TOP A "- {name: b}");
	struct error err;

	assert_int_equal(steering_check(lacking, table->plan, &err), -1);
	assert_contains(err.text, "the plan does not fit site.yaml: unknown node \"b\"");
	assert_int_equal(steering_check(hollow, table->plan, &err), -1);
	assert_contains(err.text, "copies on \"b\", which has neither url nor address");
	site_free(hollow);
	site_free(lacking);
}

static void relations_are_named(void **state)
{
	const struct plan *plan = ((struct route_table *)*state)->plan;

	assert_string_equal(preference_relation(plan, 2, 0), "origin");
	assert_string_equal(preference_relation(plan, 2, 1), "ancestor");
	assert_string_equal(preference_relation(plan, 2, 2), "local");
	assert_string_equal(preference_relation(plan, 2, 3), "peer");
	assert_string_equal(preference_relation(plan, 1, 3), "remote");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sites_of_1_to_100_nodes_match_the_twin),
		cmocka_unit_test(sites_of_4096_nodes_match_the_twin),
		cmocka_unit_test(shares_come_in_proportion),
		cmocka_unit_test(only_the_share_of_a_lost_node_moves),
		cmocka_unit_test(a_new_node_borrows_its_ancestors_routes),
		cmocka_unit_test(a_plan_for_other_nodes_is_refused),
		cmocka_unit_test(relations_are_named),
	};

	return cmocka_run_group_tests(tests, make_split_table, free_split_table);
}
