#include <math.h>
#include <stdio.h>

#include "common/buffer.h"
#include "routing/unplanned.h"
#include "tests/unit/support.h"

#define KEYS 40000
#define NODES 6

static const char *const policies[] = { "rendezvous", "carp" };
static const char *const names[NODES] = { "oslo", "bergen", "turku", "riga", "kiel", "gdansk" };
static const double weights[NODES] = { 1, 1, 2, 3, 0.5, 1 };

struct ring {
	struct site *site;
	struct unplanned unplanned;
};

static struct ring ring_of(const char *policy, bool reversed)
{
	struct buffer text = { 0 };
	struct ring ring;

	buffer_printf(&text, "origin: {url: 'http://o'}\nnodes:\n");
	for (size_t i = 0; i < NODES; i++) {
		size_t at = reversed ? NODES - 1 - i : i;

		buffer_printf(&text, "- {name: %s, url: 'http://n', weight: %g}\n", names[at],
			      weights[at]);
	}
	buffer_printf(&text, "plan: {unplanned: {policy: %s, nodes: [", policy);
	for (size_t i = 0; i < NODES; i++)
		buffer_printf(&text, "%s,", names[reversed ? NODES - 1 - i : i]);
	buffer_printf(&text, "]}}\n");
	ring.site = site_from(text.data);
	unplanned_init(&ring.unplanned, ring.site);
	buffer_free(&text);
	return ring;
}

static void ring_free(struct ring *ring)
{
	unplanned_free(&ring->unplanned);
	site_free(ring->site);
}

static node_id choose(const struct ring *ring, size_t object, const struct node_set *usable)
{
	char key[64];

	snprintf(key, sizeof(key), "/video/%zu/part.ts", object);
	return unplanned_choose(&ring->unplanned, span_of(key), usable);
}

TEST(rendezvous_shares_follow_the_weights)
{
	struct ring ring = ring_of("rendezvous", false);
	double shares[NODES + 1] = { 0 };

	for (size_t i = 0; i < KEYS; i++)
		shares[choose(&ring, i, NULL)] += 1.0 / KEYS;
	for (size_t i = 0; i < NODES; i++)
		assert_float_equal(shares[i + 1], weights[i] / 8.5, 0.006);
	ring_free(&ring);
}

/* Worked out apart from this code, with the draft's formulas in Python's integers. */
TEST(carp_chooses_as_the_draft_does)
{
	struct ring ring = ring_of("carp", false);
	const char *expected = "344314534344434423121314626441135644443643443446446463332364";

	for (size_t i = 0; expected[i]; i++)
		assert_int_equal(choose(&ring, i * 997, NULL), expected[i] - '0');
	ring_free(&ring);
}

/*
 * The draft's own draws are far from independent: their top bits come from the lowest ten of the
 * two hashes. So real shares miss the weights by several points, as they do for any CARP client.
 */
TEST(carps_multipliers_are_exact_for_independent_draws)
{
	struct ring ring = ring_of("carp", false);
	const struct unplanned_member *members = ring.unplanned.members;
	double shares[NODES + 1] = { 0 };
	struct random random = { 1 };

	for (size_t i = 0; i < KEYS; i++) {
		double scores[NODES];
		size_t best = 0;

		for (size_t at = 0; at < NODES; at++) {
			scores[at] = random_unit(&random) * members[at].weight;
			best = scores[at] > scores[best] ? at : best;
		}
		shares[members[best].node] += 1.0 / KEYS;
	}
	for (size_t i = 0; i < NODES; i++)
		assert_float_equal(shares[i + 1], weights[i] / 8.5, 0.006);
	ring_free(&ring);
}

TEST(the_order_of_the_file_is_of_no_weight)
{
	for (size_t p = 0; p < ARRAY_SIZE(policies); p++) {
		struct ring a = ring_of(policies[p], false), b = ring_of(policies[p], true);

		for (size_t i = 0; i < KEYS; i++)
			assert_string_equal(a.site->nodes[choose(&a, i, NULL)].name,
					    b.site->nodes[choose(&b, i, NULL)].name);
		ring_free(&a);
		ring_free(&b);
	}
}

TEST(only_a_lost_nodes_objects_move)
{
	for (size_t p = 0; p < ARRAY_SIZE(policies); p++) {
		struct ring ring = ring_of(policies[p], false);

		for (size_t i = 0; i < KEYS; i++) {
			struct node_set usable = { { i % 64 * 2 } };
			node_id before = choose(&ring, i, NULL), after = choose(&ring, i, &usable);

			if (node_set_has(&usable, before))
				assert_int_equal(after, before);
			else if (i % 64)
				assert_true(node_set_has(&usable, after));
			else
				assert_int_equal(after, NODE_ORIGIN);
		}
		ring_free(&ring);
	}
}

/* With two members the draft's formula has a closed form: X1 = sqrt(2 p1), X2 = 1 / X1. */
TEST(carp_has_the_drafts_hashes_and_multipliers)
{
	struct site *site = site_from("origin: {url: 'http://o'}\nnodes:\n"
				      "- {name: A, url: 'http://a', weight: 1}\n"
				      "- {name: b, url: 'http://b', weight: 7}\n");
	uint32_t spread = 'a' * 0x62531966U;
	struct unplanned carp;

	unplanned_init_nodes(&carp, site, UNPLANNED_CARP, (node_id[]){ 2, 1 }, 2);
	assert_int_equal(carp.members[0].hash, spread << 21 | spread >> 11);
	assert_float_equal(carp.members[0].weight, 0.5, 1e-6);
	assert_float_equal(carp.members[1].weight, 2, 1e-6);
	unplanned_free(&carp);

	unplanned_init(&carp, site);
	assert_int_equal(unplanned_choose(&carp, span_of("/a"), NULL), NODE_ORIGIN);
	unplanned_free(&carp);
	site_free(site);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rendezvous_shares_follow_the_weights),
		cmocka_unit_test(carp_chooses_as_the_draft_does),
		cmocka_unit_test(carps_multipliers_are_exact_for_independent_draws),
		cmocka_unit_test(the_order_of_the_file_is_of_no_weight),
		cmocka_unit_test(only_a_lost_nodes_objects_move),
		cmocka_unit_test(carp_has_the_drafts_hashes_and_multipliers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
