/* The client table, the object table, and the memory that an object takes. */
#include <stdlib.h>

#include "common/buffer.h"
#include "config/plan/file.h"
#include "config/plan/stream.h"
#include "routing/client_table.h"
#include "routing/route_table.h"
#include "tests/unit/core/samples.h"

/* Few bits vary, so that prefixes nest and addresses fall just beside them. */
static struct address random_address(struct random *random)
{
	struct address address = { .family = random_below(random, 2) ? IP_V4 : IP_V6 };
	uint8_t fill = random_below(random, 2) ? 0x20 : 0xff;

	for (size_t i = 0; i < address_size(&address); i++)
		address.bytes[i] = fill;
	for (int flips = 0; flips < 2; flips++) {
		size_t bit = random_below(random, 8 * address_size(&address));

		address.bytes[bit / 8] ^= 1 << bit % 8;
	}
	return address;
}

static struct prefix random_prefix(struct random *random)
{
	struct prefix prefix = { .address = random_address(random) };

	prefix.length = random_below(random, 8 * address_size(&prefix.address) + 1);
	for (unsigned int bit = prefix.length; bit < 128; bit++)
		prefix.address.bytes[bit / 8] &= ~(0x80 >> bit % 8);
	return prefix;
}

/* Node i + 1 gets prefixes[i], twice over, unless an earlier node has it. */
static struct site *site_with_prefixes(const struct prefix *prefixes, size_t count)
{
	struct buffer yaml = { 0 };
	char text[ADDRESS_TEXT];
	struct site *site;

	buffer_printf(&yaml, "origin: {url: 'http://o'}\nnodes:\n");
	for (size_t i = 0; i < count; i++) {
		size_t first = 0;

		while (prefix_compare(&prefixes[first], &prefixes[i]) != 0)
			first++;
		buffer_printf(&yaml, "- name: n%zu\n", i);
		prefix_format(&prefixes[i], text);
		if (first == i)
			buffer_printf(&yaml, "  clients: ['%s', '%s']\n", text, text);
	}
	site = site_from(yaml.data);
	buffer_free(&yaml);
	return site;
}

static node_id naive_leaf(const struct prefix *prefixes, size_t count, const struct address *client)
{
	node_id best = NODE_ORIGIN;

	for (size_t i = 0; i < count; i++)
		if ((!best || prefixes[i].length > prefixes[best - 1].length) &&
		    prefix_contains(&prefixes[i], client))
			best = i + 1;
	return best;
}

TEST(the_longest_prefix_wins)
{
	struct prefix prefixes[150];

	for (size_t count = 1; count < ARRAY_SIZE(prefixes); count += 7) {
		struct random random = { count };
		struct client_table table;
		struct site *site;

		for (size_t i = 0; i < count; i++)
			prefixes[i] = random_prefix(&random);
		site = site_with_prefixes(prefixes, count);
		client_table_init(&table, site);
		for (size_t i = 0; i < 500; i++) {
			struct address client =
				i < count ? prefixes[i].address : random_address(&random);

			assert_int_equal(client_table_find(&table, client.family, client.bytes),
					 naive_leaf(prefixes, count, &client));
		}
		client_table_free(&table);
		site_free(site);
	}
}

/* Adds the first half of the hashes, whose tags count up from 0, and looks up all of them. */
static void check_objects(size_t count, uint64_t forced_bits, enum cpu_vectors vectors)
{
	uint64_t *hashes = mem_alloc(2 * count + 1, sizeof(*hashes));
	route_id *routes = mem_alloc(2 * count + 1, sizeof(*routes));
	struct random random = { count };
	struct object_table table;

	assert_int_equal(object_table_init(&table, count, vectors), 0);
	for (size_t i = 0; i <= 2 * count; i++)
		hashes[i] = random_next(&random) << 32 | forced_bits | i;
	for (size_t i = count; i > 0; i--)
		object_table_add(&table, hashes[i - 1], i);
	table.find(&table, hashes, 2 * count + 1, routes);
	for (size_t i = 0; i <= 2 * count; i++)
		assert_int_equal(routes[i], i < count ? i + 1 : ROUTE_NONE);
	object_table_free(&table);
	free(routes);
	free(hashes);
}

static void check_variant(enum cpu_vectors vectors)
{
	const uint64_t last_bucket = 0xffffffffULL << 32;

	for (size_t count = 0; count <= 70; count++) {
		check_objects(count, 0, vectors);
		check_objects(count, last_bucket, vectors);
	}
	check_objects(200000, 0, vectors);
}

TEST(sse2_finds_objects_in_full_and_wrapping_buckets)
{
	check_variant(CPU_SSE2);
}

TEST(avx2_finds_objects_in_full_and_wrapping_buckets)
{
	if (cpu_best_vectors() != CPU_AVX2)
		skip();
	check_variant(CPU_AVX2);
}

static size_t bytes_an_object(size_t nodes, size_t max_holders, size_t split_one_in)
{
	const size_t objects = 200000;
	struct site *site =
		sample_site((struct site_shape){ 1, nodes, nodes / 20 + 3, true, false });
	struct plan *plan = sample_plan(site, 1, objects, max_holders, split_one_in);
	struct error err;
	struct route_table *table = route_table_create(plan, 1, CPU_SSE2, &err);
	size_t bytes = table->bytes;

	route_table_free(table);
	plan_free(plan);
	site_free(site);
	return howmany(bytes, objects);
}

TEST(an_object_takes_at_most_24_bytes_on_21_nodes)
{
	assert_in_range(bytes_an_object(21, 21, 0), 16, 24);
	assert_in_range(bytes_an_object(21, 21, 100), 16, 24);
}

/* Random holders are the worst case: hardly two objects share a route. */
TEST(memory_does_not_grow_as_objects_times_leaves)
{
	assert_in_range(bytes_an_object(1000, 1, 0), 16, 32);
	assert_in_range(bytes_an_object(1000, 8, 100), 16, 64);
}

static void expect_route(const struct route_table *table, const struct plan_object *object)
{
	node_id holders[ROUTE_SET_NODES];
	struct route route =
		route_table_describe(table, route_table_find(table, object->key), holders);

	assert_int_equal(route.holder_count, object->holder_count);
	assert_memory_equal(route.holders, object->holders, route.holder_count * sizeof(node_id));
	assert_int_equal(route.share_count, object->share_count);
	if (route.share_count)
		assert_memory_equal(route.shares, object->shares,
				    route.share_count * sizeof(*route.shares));
}

static void check_streaming(size_t nodes, size_t objects)
{
	struct site *site = sample_site((struct site_shape){ 1, nodes, 4, true, false });
	struct plan *plan = sample_plan(site, objects, objects, 9, 3), *outline;
	struct buffer bytes = { 0 };
	struct route_table *table;
	struct plan_stream stream;
	struct error err;

	assert_int_equal(plan_encode(plan, &bytes, &err), 0);
	outline = plan_stream_open(&stream, (struct span){ bytes.data, bytes.length }, &err);
	table = route_table_create_from(outline, &stream, 1, CPU_SSE2, &err);
	plan_stream_close(&stream);
	buffer_free(&bytes);

	assert_int_equal(table->object_count, plan->object_count);
	for (size_t i = 0; i < plan->object_count; i++)
		expect_route(table, &plan->objects[i]);
	for (size_t id = 0; id < plan->node_count; id++)
		assert_int_equal(outline->nodes[id].copies, plan->nodes[id].copies);
	route_table_free(table);
	plan_free(outline);
	plan_free(plan);
	site_free(site);
}

TEST(a_table_built_straight_from_a_file_has_every_route)
{
	for (size_t objects = 0; objects <= 3UL * PLAN_STREAM_BATCH + 1; objects++)
		check_streaming(objects % 2 ? 21 : 60, objects);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_longest_prefix_wins),
		cmocka_unit_test(sse2_finds_objects_in_full_and_wrapping_buckets),
		cmocka_unit_test(avx2_finds_objects_in_full_and_wrapping_buckets),
		cmocka_unit_test(an_object_takes_at_most_24_bytes_on_21_nodes),
		cmocka_unit_test(memory_does_not_grow_as_objects_times_leaves),
		cmocka_unit_test(a_table_built_straight_from_a_file_has_every_route),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
