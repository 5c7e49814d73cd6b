#include "tests/unit/core/samples.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/buffer.h"
#include "routing/preference.h"

#define SPLIT_LEAVES 3

static void write_node(struct buffer *yaml, const struct site_shape *shape, size_t index)
{
	struct random random = { random_mix(shape->seed) + index };
	size_t parent = random_below(&random, MIN(index, shape->parents) + 1);
	uint64_t kind = index ? random_below(&random, 8) : 7;

	/* Few distinct distances, so that ties are common. */
	buffer_printf(yaml, "- name: n%zu\n  distance: %d\n", index, (int)random_below(&random, 3));
	if (parent)
		buffer_printf(yaml, "  parent: n%zu\n", parent - 1);
	if (kind > 1)
		buffer_printf(yaml, "  url: http://n%zu.test\n", index);
	if (kind == 1 || kind > 2)
		buffer_printf(yaml, "  address: 198.18.%zu.%zu\n", index / 256, index % 256);
}

struct site *sample_site(struct site_shape shape)
{
	struct buffer yaml = { 0 };
	struct site *site;

	buffer_printf(&yaml, "origin: {url: 'http://origin.test'}\nkey: {query: [v, lang]}\n");
	if (shape.peering)
		buffer_printf(&yaml, "plan: {peer_distance: %d}\n", (int)(shape.seed % 3));
	buffer_printf(&yaml, "nodes:\n");
	for (size_t i = 0; i < shape.nodes; i++)
		write_node(&yaml, &shape, shape.reversed ? shape.nodes - 1 - i : i);
	site = site_from(yaml.data);
	buffer_free(&yaml);
	return site;
}

static uint32_t pick_holders(const struct site *site, struct random *random, size_t most,
			     node_id *holders)
{
	size_t draws = 1 + random_below(random, most);
	struct node_set set = { 0 };
	uint32_t count = 0;

	while (draws) {
		node_id node = 1 + random_below(random, site->node_count - 1);

		if (!site_node_is_cache(&site->nodes[node]))
			continue;
		node_set_add(&set, node);
		draws--;
	}
	for (size_t word = 0; word < ARRAY_SIZE(set.words); word++)
		for (uint64_t bits = set.words[word]; bits; bits &= bits - 1)
			holders[count++] = 64 * word + __builtin_ctzll(bits);
	return count;
}

/* Splits a few leaves between the origin and the first two holders. */
static uint32_t pick_shares(const struct site *site, struct random *random,
			    const struct plan_object *object, struct plan_share *shares)
{
	size_t first = 1 + random_below(random, site->node_count - 1);
	uint32_t count = 0;

	for (size_t leaf = first; leaf < MIN(first + SPLIT_LEAVES, site->node_count); leaf++) {
		uint32_t left = PLAN_SHARE_WHOLE;

		for (size_t i = 0; i <= MIN(object->holder_count, 2); i++) {
			uint32_t weight = 1 + random_below(random, left / 2);

			shares[count++] =
				(struct plan_share){ leaf, i ? object->holders[i - 1] : NODE_ORIGIN,
						     weight };
			left -= weight;
		}
		shares[count - 1].weight += left;
	}
	return count;
}

struct plan *sample_plan(const struct site *site, uint64_t seed, size_t objects, size_t max_holders,
			 size_t split_one_in)
{
	struct plan *plan = plan_create(site);
	struct plan_share shares[3 * SPLIT_LEAVES];
	struct random random = { seed };
	node_id holders[LIMIT_NODES];
	char key[32];

	preference_fill_plan(site, plan);
	plan->summary = (struct plan_summary){ "sample", { AMOUNT_BYTES, 1000 }, 1.5, 1.25, 70 };
	for (size_t id = 0; id < plan->node_count; id++)
		plan->nodes[id].load = random_unit(&random);
	for (size_t i = 0; i < objects; i++) {
		struct plan_object object = { .holders = holders, .shares = shares };

		object.key = (struct span){ key, snprintf(key, sizeof(key), "/o/%08zu", i) };
		object.size = random_below(&random, 1ULL << 40);
		object.rate = (float)random_unit(&random);
		object.holder_count = pick_holders(site, &random, max_holders, holders);
		if (split_one_in && i % split_one_in == 0)
			object.share_count = pick_shares(site, &random, &object, shares);
		plan_add_object(plan, &object);
	}
	return plan;
}
