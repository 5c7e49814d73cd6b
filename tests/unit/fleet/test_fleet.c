/* What the fleet decides without a network: its section, lease, stages and sets of exclusions. */
#include <stdlib.h>
#include <string.h>

#include "controlplane/fleet/exclusions.h"
#include "controlplane/fleet/lease.h"
#include "controlplane/fleet/slices.h"
#include "controlplane/fleet/stages.h"
#include "tests/unit/support.h"

#define SITE "origin: {url: 'http://o'}\nnodes: [{name: a}]\nfleet: "

static const struct parcel parcel = { 1, 1000, 512, UINT64_MAX, 7 };

TEST(mistakes_in_the_section_are_named_and_no_password_is_quoted)
{
	static const char *const mistakes[][2] = {
		{ SITE "{name: x}", "\"servers\" is missing" },
		{ SITE "{servers: 'nats://u:hush@h'}", "fleet.credentials" },
		{ SITE "{servers: 'http://h'}", "is not like nats://" },
		{ SITE "{servers: 'nats://h', name: a.b}", "fleet.name: \"a.b\" is not a name" },
		{ SITE "{servers: 'nats://h', lease: 2s}", "under 3 heartbeats" },
		{ SITE "{servers: 'nats://h', replicas: 6}", "at most 5" },
		{ SITE "{servers: 'nats://h', tls: {key: k}}", "both chain and key" },
	};
	struct error err;

	for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
		assert_null(site_parse("f", span_of(mistakes[i][0]), &err));
		assert_contains(err.text, mistakes[i][1]);
		assert_null(strstr(err.text, "hush"));
	}
}

TEST(a_lease_passes_only_after_it_was_seen_to_stand_still)
{
	struct lease first, second;
	struct head head = { 0 };

	lease_prepare(&first, "first", 10);
	lease_prepare(&second, "second", 10);
	assert_int_equal(lease_claim(&first, &head, 0), HEAD_RENEWED);
	/* The two clocks have nothing in common. */
	assert_int_equal(lease_claim(&second, &head, 500), HEAD_KEPT);
	assert_int_equal(lease_claim(&first, &head, 9), HEAD_RENEWED);
	assert_int_equal(lease_claim(&second, &head, 511), HEAD_KEPT);
	assert_int_equal(lease_claim(&second, &head, 520), HEAD_KEPT);
	assert_int_equal(lease_claim(&second, &head, 521), HEAD_RENEWED);
	assert_int_equal(lease_claim(&first, &head, 99), HEAD_KEPT);
	assert_string_equal(head.lease.holder, "second");
	assert_int_equal(head.lease.term, 2);
}

struct scene {
	struct site_fleet fleet;
	struct head head;
	struct roster roster;
	struct stage_soak soak;
	double now;
};

static void hear(struct scene *scene, const char *name, struct report report)
{
	json_t *message = report_format(&report);
	char *text = json_dumps(message, 0);

	roster_note(&scene->roster, name, span_of(text), scene->now);
	free(text);
	json_decref(message);
}

static void hear_serving(struct scene *scene, const char *name)
{
	const struct release *release = stages_release_for(&scene->head, name);

	hear(scene, name,
	     (struct report){ true, true, release->plan, release->version,
			      .highest = release->version });
}

static enum stage_move step(struct scene *scene)
{
	struct stage_step next = stages_decide(&scene->fleet, &scene->head, &scene->roster,
					       &scene->soak, scene->now);

	stages_apply(&scene->head, &next);
	return next.move;
}

/* Plan 0xa is stable, and 0xb is with the canary "a". */
static struct scene begin_scene(void)
{
	struct scene scene = { .fleet.soak = 5,
			       .head = { .version = 1, .stable = { 1, 0xa, parcel } },
			       .roster.silence = 10 };

	hear_serving(&scene, "b");
	hear_serving(&scene, "a");
	stages_begin(&scene.head, 0xb, &parcel, false);
	assert_int_equal(step(&scene), STAGE_CHOOSE);
	assert_int_equal(stages_release_for(&scene.head, "a")->plan, 0xb);
	assert_int_equal(stages_release_for(&scene.head, "b")->plan, 0xa);
	return scene;
}

TEST(the_rest_wait_for_the_canary_and_its_soak)
{
	struct scene scene = begin_scene();

	assert_int_equal(step(&scene), STAGE_WAIT);
	hear_serving(&scene, "a");
	assert_int_equal(step(&scene), STAGE_WAIT);
	scene.now = 5;
	assert_int_equal(step(&scene), STAGE_WIDEN);
	assert_int_equal(step(&scene), STAGE_WAIT);
	hear_serving(&scene, "b");
	assert_int_equal(step(&scene), STAGE_FINISH);
	assert_int_equal(scene.head.stable.plan, 0xb);
	assert_int_equal(scene.head.previous.plan, 0xa);
	roster_free(&scene.roster);
}

TEST(a_canary_whose_router_dies_stops_the_roll_out)
{
	struct scene scene = begin_scene();

	hear(&scene, "a", (struct report){ .trouble = "gone" });
	assert_int_equal(step(&scene), STAGE_STOP);
	assert_string_equal(scene.head.failure.cause, "gone");
	assert_int_equal(stages_release_for(&scene.head, "a")->plan, 0xa);
	assert_int_equal(scene.head.stable.version, 3);
	roster_free(&scene.roster);
}

TEST(silence_counts_only_if_the_listener_could_hear)
{
	struct scene scene = begin_scene();

	scene.now = 20;
	scene.roster.deaf_until = 21;
	hear_serving(&scene, "b");
	assert_int_equal(step(&scene), STAGE_WAIT);
	scene.now = 21;
	assert_int_equal(step(&scene), STAGE_CHOOSE);
	assert_string_equal(scene.head.canaries.names[0], "b");
	roster_free(&scene.roster);
}

TEST(plans_are_compressed_only_if_every_listed_agent_can_read_them)
{
	static const char older[] = "{\"v\": 1, \"up\": true, \"plan\": \"0\", \"version\": 0, "
				    "\"highest\": 0, \"refused\": 0, \"store\": 0, "
				    "\"exclusions\": 0, \"trouble\": \"\"}";
	struct scene scene = begin_scene();

	assert_true(roster_takes_zstd(&scene.roster));
	roster_note(&scene.roster, "c", span_of(older), scene.now - 3600);
	assert_false(roster_takes_zstd(&scene.roster));
	hear_serving(&scene, "c");
	assert_true(roster_takes_zstd(&scene.roster));
	roster_free(&scene.roster);
	assert_false(roster_takes_zstd(&scene.roster));
}

TEST(a_head_comes_back_from_its_text_and_no_part_of_the_text_passes)
{
	struct head head = { .store = 5,
			     .lease = { "one", INT64_MAX, 2, 3 },
			     .candidate = { 4, UINT64_MAX, parcel },
			     .canaries = { { "a" }, 1 },
			     .failure = { 9, "b", "no" },
			     .exclusions = { 8, { parcel }, 1 } },
		    back = { 0 };
	json_t *value = head_format(&head);
	char *text = json_dumps(value, 0);
	struct error err;

	for (size_t length = 0; length < strlen(text); length++)
		assert_int_equal(head_parse((struct span){ text, length }, &back, &err), -1);
	assert_int_equal(head_parse(span_of(text), &back, &err), 0);
	assert_memory_equal(&back.candidate, &head.candidate, sizeof(head.candidate));
	assert_memory_equal(&back.lease, &head.lease, sizeof(head.lease));
	assert_memory_equal(&back.failure, &head.failure, sizeof(head.failure));
	assert_memory_equal(&back.canaries, &head.canaries, sizeof(head.canaries));
	assert_memory_equal(&back.exclusions, &head.exclusions, sizeof(head.exclusions));
	free(text);
	json_decref(value);
}

TEST(an_older_head_counts_only_once_it_moves_on)
{
	uint64_t past = 0;

	assert_false(head_is_restored(&(struct head){ .revision = 5 }, 9, &past));
	assert_false(head_is_restored(&(struct head){ .revision = 5 }, 9, &past));
	assert_false(head_is_restored(&(struct head){ .revision = 9 }, 9, &past));
	assert_false(head_is_restored(&(struct head){ .revision = 6 }, 9, &past));
	assert_true(head_is_restored(&(struct head){ .revision = 7 }, 9, &past));
}

static json_t *random_set(struct random *random)
{
	json_t *set = json_object();

	for (int i = 0; i < 40; i++) {
		char key[] = { (char)('a' + random_below(random, 6)), 0 };
		char node[] = { (char)('a' + random_below(random, 3)), 0 };
		json_t *objects = json_pack("[{ss s[s]}]", "key", key, "nodes", node);

		exclusions_apply(set, random_below(random, 2), objects);
		json_decref(objects);
	}
	return set;
}

static void apply_in_slices(json_t *set, bool excludes, json_t *objects)
{
	for (size_t next = 0; next < json_array_size(objects);) {
		json_t *slice = slices_take(objects, &next, 80);

		assert_in_range(json_dumpb(slice, NULL, 0, 0), 1, 80);
		exclusions_apply(set, excludes, slice);
		json_decref(slice);
	}
	json_decref(objects);
}

TEST(the_difference_turns_any_set_of_exclusions_into_any_other)
{
	struct random random = { 1 };

	for (int round = 0; round < 200; round++) {
		json_t *present = random_set(&random), *wanted = random_set(&random);

		apply_in_slices(present, true, exclusions_list(wanted, present));
		apply_in_slices(present, false, exclusions_list(present, wanted));
		assert_true(json_equal(present, wanted));
		json_decref(present);
		json_decref(wanted);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mistakes_in_the_section_are_named_and_no_password_is_quoted),
		cmocka_unit_test(a_lease_passes_only_after_it_was_seen_to_stand_still),
		cmocka_unit_test(the_rest_wait_for_the_canary_and_its_soak),
		cmocka_unit_test(a_canary_whose_router_dies_stops_the_roll_out),
		cmocka_unit_test(silence_counts_only_if_the_listener_could_hear),
		cmocka_unit_test(plans_are_compressed_only_if_every_listed_agent_can_read_them),
		cmocka_unit_test(a_head_comes_back_from_its_text_and_no_part_of_the_text_passes),
		cmocka_unit_test(an_older_head_counts_only_once_it_moves_on),
		cmocka_unit_test(the_difference_turns_any_set_of_exclusions_into_any_other),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
