/* The full decision with its exceptions, and the sampling that reports it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "dataplane/engine/sampler.h"
#include "tests/unit/support.h"

enum {
	CORE = 1,
	OSLO,
	BERGEN,
	NODES
};

#define OBJECTS 200
#define TREE                                               \
	"origin: {url: 'http://o'}\n"                      \
	"nodes: [{name: core, url: 'http://c'},\n"         \
	"  {name: oslo, parent: core, url: 'http://a'},\n" \
	"  {name: bergen, parent: core, url: 'http://b'}]\n"

struct world {
	struct site_tables *site;
	struct plan_tables *plan;
	char keys[OBJECTS][8];
};

/* The bits of an object's number are its holders, so every eighth one is unplanned. */
static struct world *world_create(const char *yaml)
{
	struct world *world = mem_alloc(1, sizeof(*world));
	struct error err;
	struct plan *plan;

	world->site = site_tables_create(site_from(yaml));
	plan = plan_create(world->site->site);
	preference_fill_plan(world->site->site, plan);
	for (size_t i = 0; i < OBJECTS; i++) {
		node_id holders[NODES];
		struct plan_object object = { .holders = holders };

		snprintf(world->keys[i], sizeof(world->keys[i]), "/%03zu", i);
		object.key = span_of(world->keys[i]);
		for (int node = CORE; node < NODES; node++)
			if (i >> (node - 1) & 1)
				holders[object.holder_count++] = node;
		if (object.holder_count)
			plan_add_object(plan, &object);
	}
	world->plan = plan_tables_create(plan, 7, cpu_best_vectors(), &err);
	return world;
}

static void world_free(struct world *world)
{
	plan_tables_free(world->plan);
	site_tables_free(world->site);
	free(world);
}

static struct question ask(const struct world *world, size_t object, node_id leaf)
{
	struct span key = span_of(world->keys[object]);

	return (struct question){ SERVICE_HTTP, key, route_table_hash(world->plan->routes, key),
				  route_table_find(world->plan->routes, key), .leaf = leaf };
}

static struct snapshot *snapshot_of(const struct world *world, const struct overlay *overlay,
				    const struct node_set *down)
{
	return snapshot_create(
		&(struct snapshot_parts){ world->site, world->plan, true, NULL, overlay, down });
}

/* `usable` has a bit for each node, as an object's number has. */
static node_id naive_node(size_t object, node_id leaf, size_t usable, bool has_policy, bool is_hot)
{
	size_t holders = object % 8;

	if (!holders && has_policy)
		holders = 1 << (CORE - 1) | (is_hot ? 1 << (leaf - 1) : 0);
	if (holders & usable & 1 << (leaf - 1))
		return leaf;
	return holders & usable & 1 << (CORE - 1) ? CORE : NODE_ORIGIN;
}

static struct overlay *random_overlay(const struct world *world, struct random *random,
				      size_t *excluded, bool *is_hot)
{
	struct overlay *overlay = overlay_create(OBJECTS);

	for (size_t i = 0; i < OBJECTS; i++) {
		node_id nodes[NODES];
		size_t count = 0;

		excluded[i] = random_below(random, 4) ? 0 : random_below(random, 8);
		is_hot[i] = random_below(random, 4) == 0;
		for (int node = CORE; node < NODES; node++)
			if (excluded[i] >> (node - 1) & 1)
				nodes[count++] = node;
		if (count)
			overlay_exclude(overlay, ask(world, i, OSLO).hash, nodes, count);
		if (is_hot[i])
			overlay_mark_hot(overlay, ask(world, i, OSLO).hash);
	}
	return overlay;
}

static void check_against_twin(const char *yaml, bool has_policy)
{
	struct world *world = world_create(yaml);
	struct random random = { 1 };
	size_t excluded[OBJECTS], quick = 0;
	bool is_hot[OBJECTS];

	for (size_t down = 0; down < 8; down++) {
		struct overlay *overlay = random_overlay(world, &random, excluded, is_hot);
		struct snapshot *snapshot =
			snapshot_of(world, overlay, &(struct node_set){ { down << 1 } });

		for (size_t i = 0; i < 3UL * OBJECTS; i++) {
			size_t object = i / 3;
			struct question q = ask(world, object, CORE + i % 3);
			struct verdict verdict = decide_fully(snapshot, &q);
			node_id node =
				decide_quickly(snapshot, q.service, q.hash, q.route, q.leaf, 0);
			node_id ideal = naive_node(object, q.leaf, 7, has_policy, is_hot[object]);

			assert_int_equal(verdict.node,
					 naive_node(object, q.leaf, ~(down | excluded[object]),
						    has_policy, is_hot[object]));
			assert_int_equal(verdict.reason == REASON_ALL_DOWN, ideal && !verdict.node);
			assert_true(node == NODE_NONE ||
				    (node == verdict.node && verdict.reason != REASON_ALL_DOWN));
			quick += node != NODE_NONE;
		}
		snapshot_free(snapshot);
		overlay_free(overlay);
	}
	assert_true(quick > OBJECTS);
	world_free(world);
}

TEST(decisions_agree_with_the_twin)
{
	check_against_twin(TREE, false);
}

TEST(decisions_agree_with_the_twin_under_a_policy)
{
	check_against_twin(TREE "plan: {unplanned: {policy: adc, nodes: [core]}}", true);
}

struct tally {
	uint64_t samples, weights[2];
};

static void add_sample(void *context, const struct note *note)
{
	const struct sample *sample = (const void *)note->body;
	struct tally *tally = context;

	assert_span_equal(((struct span){ sample->text, sample->key_length }),
			  sample->node == OSLO ? "/002" : "/001");
	tally->samples++;
	tally->weights[sample->node == OSLO] += sample->weight;
}

/* Every fourth request is for the second object, which a fixed gap could miss for ever. */
static struct tally sample_a_second(uint64_t requests_a_ms, uint32_t read_every_ms)
{
	static const uint8_t client[4];
	struct world *world = world_create(TREE);
	struct snapshot *snapshot = snapshot_of(world, NULL, NULL);
	const struct question questions[] = { ask(world, 1, OSLO), ask(world, 2, OSLO) };
	struct notes *notes = mem_alloc_aligned(1, sizeof(*notes));
	char target[1000] = { 0 };
	struct tally tally = { 0 };
	struct sampler sampler;

	sampler_init(&sampler, notes, 1);
	for (uint32_t ms = 1; ms <= 1000; ms++) {
		for (uint64_t i = 0; i < requests_a_ms; i++)
			if (!sampler_let_by(&sampler, 1))
				sampler_decide(&sampler, snapshot, &questions[i % 4 == 0],
					       &(struct sampled_request){
						       IP_V4, client, .target = { target, 1000 } },
					       NULL);
		sampler_tick(&sampler, ms);
		if (ms % read_every_ms == 0)
			notes_read(notes, add_sample, &tally);
	}
	free(notes);
	snapshot_free(snapshot);
	world_free(world);
	return tally;
}

TEST(every_request_is_sampled_at_a_low_rate)
{
	struct tally tally = sample_a_second(8, 20);

	assert_int_equal(tally.samples, 8000);
	assert_int_equal(tally.weights[1], 2000);
}

TEST(a_high_rate_gives_few_samples_with_the_right_weights)
{
	struct tally tally = sample_a_second(8000, 20);

	assert_in_range(tally.samples, SAMPLES_A_SECOND / 2, 3 * SAMPLES_A_SECOND);
	assert_in_range(tally.weights[0] + tally.weights[1], 7990000, 8000000);
	assert_in_range(tally.weights[1], 1900000, 2100000);
}

TEST(a_full_ring_loses_samples_but_not_their_weight)
{
	struct tally tally = sample_a_second(16, 333);

	assert_in_range(tally.samples, 10000, 13000);
	assert_in_range(tally.weights[0] + tally.weights[1], 14000, 16000);
}

#define NOTES 200000

static void *write_notes(void *notes)
{
	for (uint32_t number = 0; number < NOTES;) {
		void *body = notes_open(notes, NOTE_SAMPLE, number % 300);

		if (!body) {
			sched_yield();
			continue;
		}
		memset(body, (uint8_t)number, number % 300);
		notes_commit(notes);
		number++;
	}
	return NULL;
}

static void check_note(void *context, const struct note *note)
{
	uint32_t *number = context;
	char expected[300];

	assert_memory_equal(note->body, memset(expected, (uint8_t)*number, 300), *number % 300);
	++*number;
}

TEST(notes_cross_threads_whole_and_in_order)
{
	struct notes *notes = mem_alloc_aligned(1, sizeof(*notes));
	uint32_t number = 0;
	pthread_t writer;

	assert_int_equal(pthread_create(&writer, NULL, write_notes, notes), 0);
	while (number < NOTES)
		notes_read(notes, check_note, &number);
	pthread_join(writer, NULL);
	assert_int_equal(number, NOTES);
	free(notes);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(decisions_agree_with_the_twin),
		cmocka_unit_test(decisions_agree_with_the_twin_under_a_policy),
		cmocka_unit_test(every_request_is_sampled_at_a_low_rate),
		cmocka_unit_test(a_high_rate_gives_few_samples_with_the_right_weights),
		cmocka_unit_test(a_full_ring_loses_samples_but_not_their_weight),
		cmocka_unit_test(notes_cross_threads_whole_and_in_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
