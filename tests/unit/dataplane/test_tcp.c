/* The responder's edges, one exact exchange at a time. */
#include <stdio.h>

#include "tests/unit/dataplane/rig.h"

#define SYN RTE_TCP_SYN_FLAG
#define ACK RTE_TCP_ACK_FLAG
#define FIN RTE_TCP_FIN_FLAG
#define RST RTE_TCP_RST_FLAG
#define REQUEST "GET /o HTTP/1.1\r\nHost: h\r\n\r\n"

/* Sends `next` with this text, and moves it on. Returns how many segments came back. */
static size_t say(struct rig *rig, struct test_segment *next, const char *text)
{
	next->length = strlen(text);
	memcpy(next->data, text, next->length);
	rig->sent_count = 0;
	rig_deliver(rig, next, 1);
	next->seq += next->length;
	return rig->sent_count;
}

static struct test_segment shake_hands(struct rig *rig, uint16_t port)
{
	struct test_segment next = { IP_V4, port, 65535, 1460, .seq = 7, .flags = SYN };

	assert_int_equal(say(rig, &next, ""), 1);
	assert_int_equal(rig->sent[0].flags, SYN | ACK);
	return (struct test_segment){
		IP_V4, port, 65535, 0, 8, rig->sent[0].seq + 1, .flags = ACK
	};
}

static uint64_t open_count(const struct rig *rig)
{
	return rig->counters->tcp[TCP_ACCEPTED] - rig->counters->tcp[TCP_RELEASED];
}

static void expect_redirect(struct rig *rig, struct test_segment *next)
{
	const struct test_segment *reply = &rig->sent[say(rig, next, REQUEST) - 1];

	assert_memory_equal(reply->data, RIG_LOCATION "/o\r\n", strlen(RIG_LOCATION "/o\r\n"));
	next->ack += reply->length;
	assert_int_equal(say(rig, next, ""), 0);
}

TEST(no_state_before_data_with_a_cookie)
{
	struct rig *rig = rig_create("");
	struct test_segment next = shake_hands(rig, 1000), forged = next;

	assert_int_equal(say(rig, &next, ""), 0);
	forged.ack++;
	assert_int_equal(say(rig, &forged, REQUEST), 1);
	assert_int_equal(rig->sent[0].flags, RST);
	assert_int_equal(rig->sent[0].length, 0);
	forged.flags = SYN | ACK;
	assert_int_equal(say(rig, &forged, ""), 0);
	assert_int_equal(rig->counters->tcp[TCP_ACCEPTED], 0);
	expect_redirect(rig, &next);
	rig_free(rig);
}

TEST(a_segment_that_overtakes_the_first_is_not_reset)
{
	struct rig *rig = rig_create("");
	struct test_segment next = shake_hands(rig, 1000), second = next;

	second.seq += 10;
	assert_int_equal(say(rig, &second, REQUEST + 10), 0);
	assert_int_equal(rig->counters->dropped[DROP_OUT_OF_ORDER], 1);
	expect_redirect(rig, &next);
	rig_free(rig);
}

TEST(only_an_exact_reset_ends_a_connection)
{
	struct rig *rig = rig_create("");
	struct test_segment next = shake_hands(rig, 1000), reset;

	expect_redirect(rig, &next);
	reset = next;
	reset.flags = RST;
	reset.seq += 100;
	assert_int_equal(say(rig, &reset, ""), 1);
	assert_int_equal(rig->sent[0].ack, next.seq);
	assert_int_equal(open_count(rig), 1);
	reset.seq = next.seq + TCP_WINDOW;
	assert_int_equal(say(rig, &reset, ""), 0);
	assert_int_equal(open_count(rig), 1);
	reset.seq = next.seq;
	assert_int_equal(say(rig, &reset, ""), 0);
	assert_int_equal(open_count(rig), 0);
	rig_free(rig);
}

TEST(a_silent_client_gets_the_same_bytes_again_and_then_a_reset)
{
	struct rig *rig = rig_create("limits: {send_timeout: 15s}");
	struct test_segment next = shake_hands(rig, 1000);

	say(rig, &next, REQUEST);
	rig_wait(rig, 15000);
	assert_int_equal(open_count(rig), 1);
	rig_wait(rig, TCP_RESEND_MS << TCP_RESEND_DOUBLINGS);
	assert_in_range(rig->sent_count, 6, 12);
	for (size_t i = 1; i < rig->sent_count - 1; i++)
		assert_memory_equal(&rig->sent[i].data, &rig->sent[0].data, rig->sent[0].length);
	assert_true(rig->sent[rig->sent_count - 1].flags & RST);
	assert_int_equal(open_count(rig), 0);
	rig_free(rig);
}

TEST(idle_connections_and_dripping_heads_are_closed)
{
	struct rig *rig = rig_create("limits: {idle_timeout: 5s, head_timeout: 1s}");
	struct test_segment idle = shake_hands(rig, 1000), slow = shake_hands(rig, 1001);

	expect_redirect(rig, &idle);
	for (size_t i = 0; i < 4; i++) {
		say(rig, &slow, "G");
		rig_wait(rig, 240);
		assert_int_equal(rig->sent_count, 1);
	}
	rig_wait(rig, 100);
	assert_int_equal(rig->sent[1].flags & FIN, FIN);
	slow.ack++;
	say(rig, &slow, "");

	rig_wait(rig, 3900);
	assert_int_equal(rig->sent_count, 0);
	assert_int_equal(open_count(rig), 1);
	rig_wait(rig, 100);
	assert_int_equal(rig->sent[0].port, idle.port);
	assert_int_equal(rig->sent[0].flags & FIN, FIN);
	rig_free(rig);
}

static void stall_many_around_a_real_client(const char *limits, const char *stalled_text)
{
	struct rig *rig = rig_create(limits);
	struct test_segment real = shake_hands(rig, 1);

	for (uint16_t port = 1000; port < 3000; port++) {
		struct test_segment stalled = shake_hands(rig, port);

		say(rig, &stalled, stalled_text);
		rig_wait(rig, 1);
		if (port % 10 == 0)
			expect_redirect(rig, &real);
	}
	assert_in_range(open_count(rig), 50, 256);
	assert_in_range(rig->counters->tcp[TCP_EVICTED], 1700, 2000);
	rig_free(rig);
}

TEST(stalled_connections_give_way_when_the_table_is_full)
{
	stall_many_around_a_real_client("limits: {connections: 100}", "GET /");
}

TEST(stalled_connections_give_way_when_buffers_run_out)
{
	char head[1001];

	snprintf(head, sizeof(head), "GET /%0995d", 0);
	stall_many_around_a_real_client("limits: {buffers: 256KiB}", head);
}

TEST(a_client_that_never_reads_is_told_to_stop)
{
	struct rig *rig = rig_create("limits: {backlog: 32KiB}");
	struct test_segment next = shake_hands(rig, 1000);
	struct chunk_pool *chunks = &rig->engine->http.tcp.chunks;

	next.window = 0;
	for (size_t i = 0; i < 2000; i++)
		say(rig, &next, REQUEST);
	assert_int_equal(rig->sent[0].window, 0);
	assert_in_range(chunks->count - chunks->free_count, 32768 / CHUNK_BYTES,
			32768 / CHUNK_BYTES + 1);
	rig_free(rig);
}

TEST(a_late_segment_does_not_bring_its_window_back)
{
	struct rig *rig = rig_create("");
	struct test_segment next = shake_hands(rig, 1000), late = next;

	next.window = 0;
	say(rig, &next, "GET /o");
	say(rig, &next, REQUEST + strlen("GET /o"));
	assert_int_equal(say(rig, &late, "GET /o"), 1);
	assert_int_equal(rig->sent[0].length, 0);
	next.window = 65535;
	assert_int_equal(say(rig, &next, ""), 1);
	assert_memory_equal(rig->sent[0].data, RIG_LOCATION, strlen(RIG_LOCATION));
	rig_free(rig);
}

TEST(damaged_frames_are_counted_and_never_answered)
{
	struct rig *rig = rig_create("");
	struct test_segment syn = { IP_V4, 1000, 65535, 1460, .flags = SYN };
	uint8_t frame[RIG_FRAME];
	size_t length = rig_build_frame(&syn, frame);

	for (size_t cut = 0; cut < length; cut++)
		rig_deliver_frame(rig, frame, cut);
	assert_int_equal(rig->counters->dropped[DROP_TRUNCATED], length);
	for (size_t bit = 8UL * RTE_ETHER_HDR_LEN; bit < 8 * length; bit++) {
		frame[bit / 8] ^= 1U << bit % 8;
		rig_deliver_frame(rig, frame, length);
		frame[bit / 8] ^= 1U << bit % 8;
	}
	assert_int_equal(rig->sent_count, 0);
	rig_deliver_frame(rig, frame, length + 6);
	assert_int_equal(rig->sent_count, 1);
	rig_free(rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_state_before_data_with_a_cookie),
		cmocka_unit_test(a_segment_that_overtakes_the_first_is_not_reset),
		cmocka_unit_test(only_an_exact_reset_ends_a_connection),
		cmocka_unit_test(a_silent_client_gets_the_same_bytes_again_and_then_a_reset),
		cmocka_unit_test(idle_connections_and_dripping_heads_are_closed),
		cmocka_unit_test(stalled_connections_give_way_when_the_table_is_full),
		cmocka_unit_test(stalled_connections_give_way_when_buffers_run_out),
		cmocka_unit_test(a_client_that_never_reads_is_told_to_stop),
		cmocka_unit_test(a_late_segment_does_not_bring_its_window_back),
		cmocka_unit_test(damaged_frames_are_counted_and_never_answered),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
