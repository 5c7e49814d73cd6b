/* Overlays that are edited in turns, against a plain array of what they should say. */
#include <stdlib.h>
#include <string.h>

#include "dataplane/control/exceptions/table.h"
#include "tests/unit/support.h"

#define OBJECTS 3000
#define NODES 3
#define HOT (1U << NODES)

struct model {
	struct exceptions *table;
	struct node nodes[NODES];
	unsigned int wanted[OBJECTS], published[OBJECTS]; /* a bit for each node, and HOT */
	const struct overlay *overlay;
	struct random random;
};

/* Neighbours share their top bits, and so a bit of the filter; others share their home slot. */
static uint64_t hash_of(size_t object)
{
	return (random_mix(object / 2 + 1) & ~0xffffffffULL) | (uint32_t)random_mix(object % 701);
}

static void change(struct model *model, bool adds)
{
	size_t object = random_below(&model->random, OBJECTS);
	size_t which = random_below(&model->random, NODES + 1);
	unsigned int before = model->wanted[object];
	unsigned int after = adds ? before | 1U << which : before & ~(1U << which);
	uint64_t hash = hash_of(object);

	model->wanted[object] = after;
	if (which == NODES)
		exceptions_set_hot(model->table, hash, adds);
	else if (adds)
		assert_int_equal(
			exceptions_exclude(model->table, hash, span_of("/v"), &model->nodes[which]),
			after != before);
	else
		assert_int_equal(exceptions_admit(model->table, hash, &model->nodes[which]),
				 after != before);
}

static void check_overlay(const struct model *model)
{
	const struct overlay *overlay = model->overlay;

	for (size_t object = 0; object < OBJECTS; object++) {
		uint64_t hash = hash_of(object);
		unsigned int found = 0;

		if (overlay && overlay_may_hold(overlay, hash)) {
			const struct exception *exception = overlay_find(overlay, hash);

			found = exception->is_hot ? HOT : 0;
			for (size_t i = 0; i < exception->excluded_count; i++)
				found |= 1U << (exception->excluded[i] - 1);
		}
		assert_int_equal(found, model->published[object]);
	}
}

static void check_no_bit_is_left(const struct model *model)
{
	const struct overlay *overlay = model->overlay;
	size_t words = (1UL << (64 - overlay->filter_shift)) / 64;
	uint64_t *filter = mem_alloc(words, sizeof(*filter));

	for (size_t object = 0; object < OBJECTS; object++) {
		uint64_t bit = hash_of(object) >> overlay->filter_shift;

		filter[bit / 64] |= (uint64_t)(model->published[object] != 0) << bit % 64;
	}
	assert_true(memcmp(filter, overlay->filter, words * sizeof(*filter)) == 0);
	free(filter);
}

static void publish(struct model *model)
{
	const struct overlay *next = exceptions_prepare(model->table);
	unsigned int routed = HOT;

	check_overlay(model); /* workers still read the old one */
	for (size_t i = 0; i < NODES; i++)
		routed |= model->nodes[i].is_left_out ? 0 : 1U << i;
	for (size_t object = 0; object < OBJECTS; object++)
		model->published[object] = model->wanted[object] & routed;
	model->overlay = next;
	exceptions_settle(model->table);
	check_overlay(model);
	if (next)
		check_no_bit_is_left(model);
}

TEST(overlays_follow_every_change)
{
	struct model model = { exceptions_create(), .random = { 1 } };

	for (size_t i = 0; i < NODES; i++)
		model.nodes[i].id = (node_id)(i + 1);
	for (size_t round = 0; round < 1200; round++) {
		double adding = round / 300 % 2 ? 0.02 : 0.7;

		for (size_t i = random_below(&model.random, 200); i > 0; i--)
			change(&model, random_unit(&model.random) < adding);
		if (round % 97 == 0) {
			model.nodes[round % NODES].is_left_out ^= true;
			model.table->is_renumbered = true;
		}
		publish(&model);
	}
	exceptions_free(model.table);
}

TEST(nothing_stays_of_what_has_been_admitted_or_is_left_out)
{
	struct exceptions *table = exceptions_create();
	struct node up = { .id = 1 }, down = { .id = 2, .is_left_out = true };

	exceptions_exclude(table, 1, span_of("/v"), &up);
	exceptions_exclude(table, 2, span_of("/w"), &down);
	assert_non_null(exceptions_prepare(table));
	exceptions_settle(table);
	exceptions_admit(table, 1, &up);
	assert_null(exceptions_prepare(table));
	exceptions_settle(table);
	assert_int_equal(table->count, 1);
	assert_int_equal(up.exclusions, 0);
	assert_int_equal(down.exclusions, 1);
	exceptions_free(table);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(overlays_follow_every_change),
		cmocka_unit_test(nothing_stays_of_what_has_been_admitted_or_is_left_out),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
