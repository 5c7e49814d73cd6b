/* The store against a real server. tests/system/fleet/ starts one, and gives its site file. */
#include <inttypes.h>
#include <stdio.h>

#include "controlplane/fleet/exclusions.h"
#include "controlplane/fleet/lease.h"
#include "controlplane/fleet/releases.h"
#include "tests/unit/support.h"

static struct link nats;
static struct head head;
static struct error err;

/* A lease of no length is taken at first sight. */
static uint64_t take_lease(void)
{
	struct head seen = { 0 };
	struct lease lease;
	double good_until;

	lease_prepare(&lease, "test", 0);
	assert_int_equal(lease_renew(&lease, &nats, &seen, &good_until, &err), 0);
	assert_int_equal(seen.lease.token, lease.token);
	return lease.token;
}

TEST(a_deposed_leader_can_neither_publish_nor_admit)
{
	const struct release_offer offer = { 1, .bytes = span_of("a plan") };
	uint64_t deposed = take_lease(), leader = take_lease();
	json_t *objects = json_array();

	assert_int_equal(releases_publish(&nats, deposed, &offer, &head, &err), -1);
	assert_contains(err.text, "no longer leads");
	assert_int_equal(exclusions_append(&nats, deposed, false, objects, &head, &err), -1);
	assert_contains(err.text, "no longer leads");
	assert_int_equal(releases_publish(&nats, leader, &offer, &head, &err), 0);
	assert_int_equal(head.version, 1);
	assert_int_equal(head.exclusions.serial, 0);
	json_decref(objects);
}

static enum head_edit edit_and_be_deposed(struct head *draft, void *context UNUSED,
					  struct error *failure UNUSED)
{
	take_lease();
	draft->version = 99;
	return HEAD_CHANGED;
}

TEST(nor_if_it_is_deposed_between_its_look_and_its_write)
{
	assert_int_equal(head_change(&nats, take_lease(), edit_and_be_deposed, NULL, &head, &err),
			 -1);
	assert_contains(err.text, "no longer leads");
	assert_int_equal(head_read(&nats, false, &head, &err), 0);
	assert_int_not_equal(head.version, 99);
}

TEST(nor_admit_what_was_excluded_since_it_last_looked)
{
	json_t *objects = json_pack("[{ss s[s]}]", "key", "/a", "nodes", "oslo");
	uint64_t leader = take_lease();
	struct head earlier = { 0 };

	assert_int_equal(head_read(&nats, false, &head, &err), 0);
	assert_int_equal(exclusions_append(&nats, leader, true, objects, &head, &err), 0);
	head_copy(&earlier, &head);
	assert_int_equal(exclusions_append(&nats, leader, true, objects, &head, &err), 0);
	assert_int_equal(exclusions_append(&nats, leader, false, objects, &earlier, &err), -1);
	assert_contains(err.text, "changed meanwhile");
	json_decref(objects);
}

static void expect_fault(const struct parcel *parcel, const char *fault)
{
	struct buffer bytes = { 0 };

	assert_int_equal(parcel_get(&nats, STREAM_PLANS, parcel, &bytes, &err), -1);
	assert_contains(err.text, fault);
	buffer_free(&bytes);
}

static struct subject subject_of(const struct parcel *parcel, int piece)
{
	return link_subject(&nats, "plans.%016" PRIx64 ".%d", parcel->name, piece);
}

static size_t stored_length(const struct parcel *parcel, int piece)
{
	natsMsg *message = NULL;
	size_t length;

	assert_int_equal(js_GetLastMsg(&message, nats.jetstream,
				       streams_name(&nats, STREAM_PLANS).text,
				       subject_of(parcel, piece).text, NULL, NULL),
			 NATS_OK);
	length = link_body(message).length;
	natsMsg_Destroy(message);
	return length;
}

TEST(pieces_are_compressed_only_on_request_and_if_they_get_shorter)
{
	static char bytes[2 * LIMIT_FLEET_MESSAGE + 1];
	struct random random = { 1 };

	for (size_t i = 0; i < LIMIT_FLEET_MESSAGE; i++)
		bytes[i] = (char)random_below(&random, 256);
	for (int compresses = 0; compresses <= 1; compresses++) {
		struct buffer back = { 0 };
		struct parcel parcel;

		assert_int_equal(parcel_put(&nats, STREAM_PLANS,
					    (struct span){ bytes, sizeof(bytes) }, compresses,
					    &parcel, &err),
				 0);
		assert_int_equal(stored_length(&parcel, 0), LIMIT_FLEET_MESSAGE);
		assert_int_equal(stored_length(&parcel, 1) < LIMIT_FLEET_MESSAGE, compresses);
		assert_int_equal(parcel_get(&nats, STREAM_PLANS, &parcel, &back, &err), 0);
		assert_int_equal(back.length, sizeof(bytes));
		assert_memory_equal(back.data, bytes, sizeof(bytes));
		buffer_free(&back);
	}
}

TEST(a_damaged_or_missing_piece_fails_the_whole_parcel)
{
	static char bytes[2 * LIMIT_FLEET_MESSAGE + 4];
	struct parcel parcel, wrong;

	assert_int_equal(parcel_put(&nats, STREAM_PLANS, (struct span){ bytes, sizeof(bytes) },
				    true, &parcel, &err),
			 0);
	wrong = parcel;
	wrong.checksum++;
	expect_fault(&wrong, "do not add up");
	assert_int_equal(js_Publish(NULL, nats.jetstream, subject_of(&parcel, 2).text, "junk", 4,
				    NULL, NULL),
			 NATS_OK);
	expect_fault(&parcel, "piece 3 of 3 is damaged");
	parcel_drop(&nats, STREAM_PLANS, &parcel);
	expect_fault(&parcel, "is missing");
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_deposed_leader_can_neither_publish_nor_admit),
		cmocka_unit_test(nor_if_it_is_deposed_between_its_look_and_its_write),
		cmocka_unit_test(nor_admit_what_was_excluded_since_it_last_looked),
		cmocka_unit_test(pieces_are_compressed_only_on_request_and_if_they_get_shorter),
		cmocka_unit_test(a_damaged_or_missing_piece_fails_the_whole_parcel),
	};
	struct site *site = argc == 2 ? site_load(argv[1], &err) : NULL;
	int failures;

	if (!site ||
	    link_open(&nats, site, (struct link_options){ .role = LINK_OPERATOR }, &err) < 0) {
		fprintf(stderr, "usage: fleet_store SITE\n%s\n", err.text);
		return EXIT_USAGE;
	}
	failures = cmocka_run_group_tests(tests, NULL, NULL);
	link_close(&nats);
	site_free(site);
	return failures;
}
