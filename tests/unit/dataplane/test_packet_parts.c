/* The small pieces of the packet path, each against a naive twin. */
#include <time.h>

#include "common/buffer.h"
#include "tests/unit/dataplane/rig.h"

TEST(checksum_agrees_with_the_plain_sum)
{
	struct random random = { 1 };
	uint8_t bytes[200];

	for (size_t round = 0; round < 20000; round++) {
		size_t start = round % 8, length = random_below(&random, sizeof(bytes) - start);

		for (size_t i = 0; i < sizeof(bytes); i++)
			bytes[i] = round % 3 ? random_next(&random) : 0xff;
		assert_int_equal(
			rte_be_to_cpu_16(checksum_fold(checksum_bytes(0, bytes + start, length))),
			naive_sum(0, bytes + start, length));
	}
}

TEST(date_agrees_with_the_c_library)
{
	struct http_date date = { 0 };

	for (time_t at = 0; at <= UINT32_MAX; at += 86400 - 1009) {
		char text[64];
		struct tm parts;

		strftime(text, sizeof(text), "\r\nDate: %a, %d %b %Y %T GMT\r\n",
			 gmtime_r(&at, &parts));
		http_date_set(&date, (uint32_t)at);
		assert_span_equal(http_date_line(&date), text);
	}
}

static void append_both(struct chunk_pool *pool, struct queue *queue, struct buffer *twin,
			struct random *random)
{
	char bytes[3][2 * CHUNK_BYTES];
	struct span parts[3];

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		parts[i] = (struct span){ bytes[i], 32 * random_below(random, 17) };
		parts[i].length -= parts[i].length && random_below(random, 4) == 0;
		for (size_t at = 0; at < parts[i].length; at++)
			bytes[i][at] = (char)random_next(random);
	}
	if (queue_append(pool, queue, parts, ARRAY_SIZE(parts)))
		for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
			buffer_append(twin, parts[i].data, parts[i].length);
	else
		assert_true(pool->free_count < 6);
}

TEST(queues_agree_with_plain_buffers)
{
	struct random random = { 2 };
	struct queue queues[3] = { 0 };
	struct buffer twins[3] = { 0 };
	struct chunk_pool pool;
	char out[20 * CHUNK_BYTES];

	assert_int_equal(chunk_pool_init(&pool, sizeof(out)), 0);
	for (size_t round = 0; round < 20000; round++) {
		size_t which = random_below(&random, 3), from;
		struct queue *queue = &queues[which];
		struct buffer *twin = &twins[which];

		append_both(&pool, queue, twin, &random);
		assert_int_equal(queue->length, twin->length);
		from = round % 5 ? random_below(&random, twin->length + 1) : twin->length;
		from -= round % 2 ? from % 32 : 0;
		queue_copy(&pool, queue, from, twin->length - from, out);
		assert_memory_equal(out, twin->data + from, twin->length - from);

		queue_consume(&pool, queue, from);
		memmove(twin->data, twin->data + from, twin->length - from);
		buffer_truncate(twin, twin->length - from);
	}
	for (size_t i = 0; i < ARRAY_SIZE(queues); i++) {
		queue_clear(&pool, &queues[i]);
		buffer_free(&twins[i]);
	}
	assert_int_equal(pool.free_count, pool.count);
	chunk_pool_free(&pool);
}

TEST(a_cookie_holds_for_its_flow_secret_and_time)
{
	struct cookie_keys secret = { .secret = { "one" } }, other = { .secret = { "two" } };
	const uint32_t now = 100 * COOKIE_PERIOD_SECONDS;
	struct segment first = { .flow.family = IP_V4, .seq = UINT32_MAX, .mss = 1400 }, changed;
	uint16_t mss;

	first.ack = cookie_make(&secret, &first, now) + 1;
	first.seq++;
	assert_int_equal(cookie_check(&secret, &first, now + 127, &mss), COOKIE_VALID);
	assert_int_equal(mss, 1360);
	assert_int_equal(cookie_check(&secret, &first, now + 128, &mss), COOKIE_INVALID);
	assert_int_equal(cookie_check(&other, &first, now, &mss), COOKIE_INVALID);

	for (changed = first; ++changed.seq - first.seq <= UINT16_MAX;)
		assert_int_equal(cookie_check(&secret, &changed, now, &mss), COOKIE_EARLY);
	changed = first;
	changed.flow.client_port++;
	assert_int_equal(cookie_check(&secret, &changed, now, &mss), COOKIE_INVALID);
	for (unsigned int bit = 0; bit < 32; bit++) {
		changed = first;
		changed.ack = ((first.ack - 1) ^ 1U << bit) + 1;
		assert_int_not_equal(cookie_check(&secret, &changed, now, &mss), COOKIE_VALID);
	}
}

TEST(keys_change_with_the_period_and_alike_on_every_router)
{
	struct cookie_keys old = { .secret = { "one" } };
	struct segment first = { .flow.family = IP_V4 };
	uint16_t mss;

	for (uint32_t now = 0; now < 50 * COOKIE_PERIOD_SECONDS; now += COOKIE_PERIOD_SECONDS) {
		struct cookie_keys before = old, fresh = { .secret = old.secret };
		size_t parity;

		first.seq = now;
		first.ack = cookie_make(&old, &first, now) + 1;
		parity = old.period % 2;
		assert_memory_not_equal(&old.by_parity[parity], &before.by_parity[parity],
					sizeof(old.secret));
		first.seq++;
		assert_int_equal(cookie_check(&fresh, &first, now + COOKIE_PERIOD_SECONDS, &mss),
				 COOKIE_VALID);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(checksum_agrees_with_the_plain_sum),
		cmocka_unit_test(date_agrees_with_the_c_library),
		cmocka_unit_test(queues_agree_with_plain_buffers),
		cmocka_unit_test(a_cookie_holds_for_its_flow_secret_and_time),
		cmocka_unit_test(keys_change_with_the_period_and_alike_on_every_router),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
