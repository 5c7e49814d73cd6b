/* Plans as bytes: what comes back, and what is refused. */
#include <stdlib.h>
#include <string.h>

#include "config/plan/file.h"
#include "config/plan/layout.h"
#include "routing/steering.h"
#include "tests/unit/core/samples.h"

#define CHECKSUM sizeof(uint64_t)

static const struct site_shape shape = { .seed = 1, .nodes = 6, .parents = 2, .peering = true };

static struct plan *small_plan(void)
{
	struct site *site = sample_site(shape);
	struct plan *plan = sample_plan(site, 1, 12, 4, 3);

	site_free(site);
	return plan;
}

static struct buffer small_file(void)
{
	struct plan *plan = small_plan();
	struct buffer bytes = { 0 };
	struct error err;

	assert_int_equal(plan_encode(plan, &bytes, &err), 0);
	plan_free(plan);
	return bytes;
}

/* From a copy of the exact size, so that a sanitizer sees a read past its end or after the call. */
static struct plan *decode(const char *bytes, size_t length, struct error *err)
{
	char *copy = memcpy(mem_alloc(length, 1), bytes, length);
	struct plan *plan = plan_decode((struct span){ copy, length }, err);

	free(copy);
	return plan;
}

static void expect_refusal(const char *bytes, size_t length, const char *cause)
{
	struct error err;

	assert_null(decode(bytes, length, &err));
	assert_contains(err.text, cause);
}

static void mend(struct buffer *bytes)
{
	uint64_t number = bytes->length;

	memcpy(bytes->data + offsetof(struct plan_header, length), &number, sizeof(number));
	number = XXH3_64bits(bytes->data, bytes->length - CHECKSUM);
	memcpy(bytes->data + bytes->length - CHECKSUM, &number, CHECKSUM);
}

static struct buffer file_with(struct span section, bool first)
{
	struct buffer plain = small_file(), bytes = { 0 };
	size_t at = first ? sizeof(struct plan_header) : plain.length - CHECKSUM;

	buffer_append(&bytes, plain.data, at);
	buffer_append(&bytes, section.data, section.length);
	buffer_append(&bytes, plain.data + at, plain.length - at);
	mend(&bytes);
	buffer_free(&plain);
	return bytes;
}

static void expect_same_node(const struct plan_node *a, const struct plan_node *b)
{
	assert_string_equal(a->name, b->name);
	assert_true(a->parent == b->parent && a->is_leaf == b->is_leaf && a->load == b->load);
	assert_true(a->copies == b->copies && a->bytes == b->bytes);
	assert_int_equal(a->order_length, b->order_length);
	assert_memory_equal(a->order, b->order, a->order_length * sizeof(node_id));
}

static void expect_same_object(const struct plan_object *a, const struct plan_object *b)
{
	assert_non_null(b);
	assert_true(a->size == b->size && a->rate == b->rate);
	assert_true(a->holder_count == b->holder_count && a->share_count == b->share_count);
	assert_memory_equal(a->holders, b->holders, a->holder_count * sizeof(node_id));
	assert_memory_equal(a->shares, b->shares, a->share_count * sizeof(*a->shares));
}

static void expect_small_plan(const struct buffer *bytes)
{
	struct error err;
	struct plan *made = small_plan(), *read = decode(bytes->data, bytes->length, &err);

	assert_non_null(read);
	assert_memory_equal(&read->id, bytes->data + bytes->length - CHECKSUM, CHECKSUM);
	assert_string_equal(read->summary.algorithm, "sample");
	assert_true(read->summary.budget.unit == AMOUNT_BYTES &&
		    read->summary.budget.value == 1000);
	assert_true(read->summary.cost == 1.5 && read->summary.bound == 1.25);
	assert_true(read->summary.rate == 70 && key_rules_equal(&made->key, &read->key));
	assert_int_equal(read->node_count, made->node_count);
	assert_int_equal(read->object_count, made->object_count);
	for (size_t id = 0; id < made->node_count; id++)
		expect_same_node(&made->nodes[id], &read->nodes[id]);
	for (size_t i = 0; i < made->object_count; i++)
		expect_same_object(&made->objects[i], plan_find_object(read, made->objects[i].key));
	assert_null(plan_find_object(read, span_of("/o/")));
	plan_free(read);
	plan_free(made);
}

TEST(a_plan_comes_back_whole_and_in_the_same_bytes)
{
	struct buffer bytes = small_file(), again = small_file();

	expect_small_plan(&bytes);
	assert_int_equal(bytes.length, again.length);
	assert_memory_equal(bytes.data, again.data, bytes.length);
	buffer_free(&again);
	buffer_free(&bytes);
}

TEST(every_truncation_is_refused)
{
	struct buffer bytes = small_file();

	expect_refusal(bytes.data, 0, "the plan is empty");
	for (size_t length = 1; length < bytes.length; length++)
		expect_refusal(bytes.data, length, "the plan is cut short");
	expect_refusal(bytes.data, bytes.length + 1, "the plan is corrupt");
	buffer_free(&bytes);
}

static const char *cause_of_flip(const struct buffer *bytes, size_t at)
{
	struct plan_header header;

	memcpy(&header, bytes->data, sizeof(header));
	if (at < sizeof(header.magic))
		return "not a Treeline plan";
	if (header.version > PLAN_VERSION)
		return "newer than the 1 that this Treeline reads";
	if (header.length != bytes->length)
		return header.length > bytes->length ? "cut short" : "corrupt";
	return "its checksum does not match";
}

TEST(every_flipped_bit_is_refused)
{
	struct buffer bytes = small_file();
	unsigned char *data = (unsigned char *)bytes.data;

	for (size_t bit = 0; bit < 8 * bytes.length; bit++) {
		data[bit / 8] ^= 1 << bit % 8;
		expect_refusal(bytes.data, bytes.length, cause_of_flip(&bytes, bit / 8));
		data[bit / 8] ^= 1 << bit % 8;
	}
	buffer_free(&bytes);
}

TEST(a_newer_version_is_refused)
{
	struct buffer bytes = small_file();

	bytes.data[offsetof(struct plan_header, version)] = 2;
	mend(&bytes);
	expect_refusal(bytes.data, bytes.length, "format version 2, newer than the 1");
	buffer_free(&bytes);
}

TEST(unknown_sections_are_passed_over)
{
	for (int first = 0; first < 2; first++) {
		struct buffer bytes =
			file_with((struct span){ "XTRA\3\0\0\0\0\0\0\0abc", 15 }, first);

		expect_small_plan(&bytes);
		buffer_free(&bytes);
	}
}

TEST(broken_and_repeated_sections_are_refused)
{
	struct buffer broken = file_with((struct span){ "XTRA\4\0\0\0\0\0\0\0abc", 15 }, false);
	struct buffer twice = file_with((struct span){ "KEYS\3\0\0\0\0\0\0\0\0\0\0", 15 }, false);

	expect_refusal(broken.data, broken.length, "a section runs past the end");
	expect_refusal(twice.data, twice.length, "section KEYS comes twice");
	buffer_free(&twice);
	buffer_free(&broken);
}

static void route_everything(const struct site *site, const struct plan *plan)
{
	struct error err;
	struct route_table *table = route_table_create(plan, 1, CPU_SSE2, &err);
	struct steering steering;

	steering_init(&steering, site, table);
	for (size_t i = 0; i < plan->object_count; i++) {
		route_id route = route_table_find(table, plan->objects[i].key);

		for (size_t leaf = 0; leaf < site->node_count; leaf++)
			assert_true(steering_choose(&steering, SERVICE_HTTP, route, leaf, ~0U) <
				    site->node_count);
	}
	steering_free(&steering);
	route_table_free(table);
}

TEST(a_mutant_with_a_mended_checksum_is_refused_or_routes_safely)
{
	struct buffer plain = small_file(), bytes = small_file();
	struct site *site = sample_site(shape);
	struct random random = { 1 };
	size_t accepted = 0;

	for (int round = 0; round < 20000; round++) {
		struct plan *plan;
		struct error err;

		memcpy(bytes.data, plain.data, plain.length);
		for (int changes = 0; changes <= round % 3; changes++) {
			size_t at = random_below(&random, bytes.length);

			bytes.data[at] = (char)random_below(&random, round % 2 ? 256 : 8);
		}
		mend(&bytes);
		plan = decode(bytes.data, bytes.length, &err);
		if (plan)
			route_everything(site, plan);
		accepted += plan != NULL;
		plan_free(plan);
	}
	assert_in_range(accepted, 1000, 19000);
	site_free(site);
	buffer_free(&bytes);
	buffer_free(&plain);
}

/* Frees the plan, and returns a sound one for the next change. */
static struct plan *expect_unsound(struct plan *plan, const char *cause)
{
	struct buffer bytes = { 0 };
	struct error err;

	assert_int_equal(plan_encode(plan, &bytes, &err), -1);
	assert_contains(err.text, cause);
	plan_free(plan);
	return small_plan();
}

TEST(an_unsound_plan_is_not_written)
{
	struct plan *plan = small_plan();

	plan->nodes[2].parent = 2;
	plan = expect_unsound(plan, "node 2: its parents do not lead to the origin");
	plan->nodes[2].name = "n0";
	plan = expect_unsound(plan, "two nodes are named \"n0\"");
	plan_set_order(plan, 3, (node_id[]){ 1, 1 }, 2);
	plan = expect_unsound(plan, "node 3: bad order of preference");
	plan->objects[1].key = plan->objects[0].key;
	plan = expect_unsound(plan, "object 1: its key is out of order");
	plan->objects[1].holder_count = 0;
	plan = expect_unsound(plan, "object 1: no node holds it");
	plan->objects[0].share_count--;
	plan = expect_unsound(plan, "object 0: a leaf's shares do not add up to a whole");
	plan->key.names[1] = "v";
	plan_free(expect_unsound(plan, "name a parameter twice"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_plan_comes_back_whole_and_in_the_same_bytes),
		cmocka_unit_test(every_truncation_is_refused),
		cmocka_unit_test(every_flipped_bit_is_refused),
		cmocka_unit_test(a_newer_version_is_refused),
		cmocka_unit_test(unknown_sections_are_passed_over),
		cmocka_unit_test(broken_and_repeated_sections_are_refused),
		cmocka_unit_test(a_mutant_with_a_mended_checksum_is_refused_or_routes_safely),
		cmocka_unit_test(an_unsound_plan_is_not_written),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
