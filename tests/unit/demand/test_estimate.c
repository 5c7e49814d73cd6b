#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "planner/demand/estimate/estimate.h"
#include "tests/unit/support.h"

#define DAY 86400L
#define EPOCH 1700000123L
#define LEAVES 3
#define OBJECTS 40
#define NODES(first, second, third)                                                               \
	"origin: {url: 'http://o'}\nnodes: [{name: " first "}, {name: " second "}, {name: " third \
	"}]"

#define assert_near(value, expected, share) \
	assert_true(fabs((value) - (expected)) <= (share) * (expected))

static void add(struct history *history, int64_t time, size_t leaf, size_t object, double requests)
{
	char key[24];
	struct history_count count = { time, (node_id)leaf, .requests = requests };
	struct error err;

	count.key = (struct span){ key, (size_t)snprintf(key, sizeof(key), "%zu", object) };
	assert_int_equal(history_add(history, &count, &err), 0);
}

static double rate_of(const struct demand *demand, size_t leaf, size_t object)
{
	struct leaf_rate rates[LEAVES];

	for (size_t i = 0; i < demand->object_count; i++) {
		if (strtoul(demand->objects[i].key.data, NULL, 10) != object)
			continue;
		for (size_t n = demand_expand(demand, i, rates); n-- > 0;)
			if (rates[n].leaf == leaf)
				return rates[n].rate;
	}
	return 0;
}

/* Whatever the order, each period must hold just the counts whose times lie in it. */
TEST(periods_match_a_list_of_all_times)
{
	struct random random = { 1 };

	for (int round = 0; round < 300; round++) {
		struct timeline timeline = { 0 };
		int64_t times[200], at = round % 2 ? EPOCH : 0;
		float expected[TIMELINE_PERIODS] = { 0 };

		for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
			int64_t jump = (int64_t)random_below(&random, 2UL << round % 22);

			times[i] = at = llabs(at + jump - (round % 3) * (1L << round % 22) / 2);
			timeline_cover(&timeline, at);
			timeline_grow(&timeline, 1);
			timeline_add(&timeline, 0, at, 1);
		}
		for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
			size_t period = 0;

			assert_true(times[i] >= timeline.first && times[i] < timeline.end);
			while (period + 1 < TIMELINE_PERIODS &&
			       timeline.starts[period + 1] <= times[i])
				period++;
			expected[period]++;
		}
		for (size_t i = 0; i < TIMELINE_PERIODS; i++)
			assert_true(timeline.counts[i][0] == expected[i]);
		timeline_free(&timeline);
	}
}

TEST(an_estimate_matches_a_dense_table_decayed_request_by_request)
{
	struct estimate_weights weights = { 2 * DAY, 0.25 };
	double table[LEAVES + 1][OBJECTS + 1] = { 0 }, seconds = 0;
	struct history history = { 0 };
	struct random random = { 2 };
	struct demand *demand;

	for (int64_t age = 0; age < 7 * DAY; age++) {
		size_t leaf = 1 + random_below(&random, LEAVES);
		size_t object = leaf * random_below(&random, 5 + (uint64_t)age / DAY);
		double weight = exp2((double)-age / weights.half_life);

		add(&history, EPOCH - age, leaf, object, 1);
		table[leaf][object] += weight;
		table[0][object] += weight;
		table[leaf][OBJECTS] += weight;
		seconds += weight;
	}
	demand = estimate_demand(&history, &weights);
	assert_near(demand->rate, 1, 1e-9);
	for (size_t leaf = 1; leaf <= LEAVES; leaf++) {
		for (size_t object = 0; object < OBJECTS; object++) {
			double shared = table[0][object] * table[leaf][OBJECTS] / seconds;
			double rate = (0.75 * table[leaf][object] + 0.25 * shared) / seconds;

			assert_near(rate_of(demand, leaf, object), rate, object < 5 ? 0.03 : 0.25);
		}
	}
	demand_free(demand);
	history_free(&history);
}

static struct estimate_weights choose_for(size_t objects, size_t drift, size_t apart)
{
	struct estimate_weights weights = ESTIMATE_CHOSEN;
	struct history history = { 0 };
	struct random random = { 3 };

	for (size_t time = 0; time < 7 * DAY; time += 30) {
		size_t leaf = 1 + random_below(&random, LEAVES);

		add(&history, EPOCH + (int64_t)time, leaf,
		    random_below(&random, objects) + drift * time / DAY + apart * leaf, 1);
	}
	estimate_choose(&history, &weights);
	history_free(&history);
	return weights;
}

TEST(chosen_weights_follow_the_traffic)
{
	assert_true(choose_for(3000, 0, 0).smoothing >= 0.8);
	assert_true(choose_for(3000, 0, 3000).smoothing == 0);
	assert_true(choose_for(3000, 0, 0).half_life >= 5 * DAY);
	assert_true(choose_for(100, 50, 0).half_life <= DAY);
}

TEST(a_hot_pair_outgrows_a_float)
{
	struct timeline timeline = { 0 };

	timeline_cover(&timeline, EPOCH);
	timeline_grow(&timeline, 1);
	timeline_add(&timeline, 0, EPOCH, 2e7);
	for (int i = 0; i < 2000000; i++)
		timeline_add(&timeline, 0, EPOCH, 1);
	assert_near(timeline.counts[TIMELINE_PERIODS - 1][0], 2.2e7, 0.01);
	timeline_free(&timeline);
}

TEST(months_of_counts_stay_within_the_limits)
{
	struct history history = { .limits = { 100, true, 7 * DAY } };
	struct estimate_weights weights = ESTIMATE_RAW;
	struct demand *demand;

	for (size_t minute = 0; minute < 100 * DAY / 60; minute++) {
		int64_t time = EPOCH + 60 * (int64_t)minute;

		add(&history, time, 1, minute < 50 * DAY / 60 ? 1 : 2, 600);
		add(&history, time, 2, 10 + minute, 1);
		assert_true(history.tally.row_count <= 100 && history.tally.object_count <= 100);
	}
	demand = estimate_demand(&history, &weights);
	assert_true(rate_of(demand, 1, 1) == 0);
	assert_near(rate_of(demand, 1, 2), 10, 0.001);
	demand_free(demand);

	add(&history, EPOCH, 1, 3, 1); /* the clock was set back */
	assert_int_equal(history.tally.row_count, 1);
	history_free(&history);
}

static void assert_damage_is_refused(const struct site *site, struct buffer *bytes)
{
	struct history history = { 0 };
	struct error err;

	for (size_t at = 0; at < bytes->length; at++) {
		struct span cut = { bytes->data, at }, whole = { bytes->data, bytes->length };

		assert_int_equal(history_restore(&history, site, cut, &err), -1);
		bytes->data[at] ^= 1;
		assert_int_equal(history_restore(&history, site, whole, &err), -1);
		bytes->data[at] ^= 1;
	}
}

TEST(a_saved_history_follows_its_leaves_by_name)
{
	struct site *old = site_from(NODES("a", "b", "c")), *new = site_from(NODES("b", "a", "d"));
	struct history saved = { .limits.window = DAY }, restored = saved;
	struct estimate_weights weights = { 3600, 0 };
	struct demand *before, *after;
	struct buffer bytes = { 0 };
	struct error err;

	for (size_t i = 0; i < 5000; i++)
		add(&saved, EPOCH + 100 * (int64_t)i, 1 + i % LEAVES, i % 7, (double)(i % 5));
	assert_true(history_set_size(&saved, span_of("0"), 1234));
	assert_false(history_set_size(&saved, span_of("absent"), 1));
	history_save(&saved, old, &bytes);
	assert_int_equal(
		history_restore(&restored, new, (struct span){ bytes.data, bytes.length }, &err),
		0);
	before = estimate_demand(&saved, &weights);
	after = estimate_demand(&restored, &weights);
	for (size_t object = 0; object < 7; object++) {
		assert_true(rate_of(after, 2, object) > 0);
		assert_true(rate_of(after, 2, object) == rate_of(before, 1, object));
		assert_true(rate_of(after, 3, object) == 0);
	}
	assert_true(after->objects[0].has_size && after->objects[0].size == 1234);
	assert_damage_is_refused(new, &bytes);

	demand_free(before);
	demand_free(after);
	history_free(&saved);
	history_free(&restored);
	buffer_free(&bytes);
	site_free(old);
	site_free(new);
}

TEST(an_empty_history_gives_an_empty_demand)
{
	struct estimate_weights weights = ESTIMATE_CHOSEN;
	struct demand *demand = estimate_demand(&(struct history){ 0 }, &weights);

	assert_true(demand->object_count == 0 && demand->rate == 0);
	assert_true(isinf(weights.half_life) && weights.smoothing == 0);
	demand_free(demand);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(periods_match_a_list_of_all_times),
		cmocka_unit_test(an_estimate_matches_a_dense_table_decayed_request_by_request),
		cmocka_unit_test(chosen_weights_follow_the_traffic),
		cmocka_unit_test(a_hot_pair_outgrows_a_float),
		cmocka_unit_test(months_of_counts_stay_within_the_limits),
		cmocka_unit_test(a_saved_history_follows_its_leaves_by_name),
		cmocka_unit_test(an_empty_history_gives_an_empty_demand),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
