/* ADC's tables against a twin that keeps a flat array and searches it for every decision. */
#include <math.h>

#include "routing/adc_tables.h"
#include "tests/unit/support.h"

#define OBJECTS 60
#define UNKNOWN ADC_TABLES

struct twin {
	struct adc_options options;
	struct twin_object {
		enum adc_table table;
		double last, gap;
		uint64_t weight, stamp;
	} objects[OBJECTS];
	uint64_t clock;
};

static uint64_t twin_total(const struct twin *twin, enum adc_table table, bool by_weight)
{
	uint64_t total = 0;

	for (size_t i = 0; i < OBJECTS; i++)
		if (twin->objects[i].table == table)
			total += by_weight ? twin->objects[i].weight : 1;
	return total;
}

static double twin_badness(const struct twin *twin, size_t id)
{
	const struct twin_object *object = &twin->objects[id];

	return object->table == ADC_SINGLE ? -(double)object->stamp : object->gap - object->last;
}

static int twin_worst(const struct twin *twin, enum adc_table table)
{
	int worst = -1;

	for (int i = 0; i < OBJECTS; i++)
		if (twin->objects[i].table == table &&
		    (worst < 0 || twin_badness(twin, i) >= twin_badness(twin, worst)))
			worst = i;
	return worst;
}

static void twin_move(struct twin *twin, int id, enum adc_table table)
{
	for (;; table--) {
		twin->objects[id].table = table;
		twin->objects[id].stamp = ++twin->clock;
		if (twin_total(twin, table, false) <= twin->options.entries[table])
			return;
		id = twin_worst(twin, table);
		twin->objects[id].table = UNKNOWN;
		if (table == ADC_SINGLE)
			return;
	}
}

static void twin_try_cache(struct twin *twin, int id)
{
	struct twin trial = *twin;

	trial.objects[id].table = ADC_CACHED;
	while (twin_total(&trial, ADC_CACHED, false) > twin->options.entries[ADC_CACHED] ||
	       twin_total(&trial, ADC_CACHED, true) > twin->options.cached_weight) {
		int worst = twin_worst(&trial, ADC_CACHED);

		if (worst == id)
			return;
		twin_move(&trial, worst, ADC_MULTIPLE);
	}
	*twin = trial;
}

static void twin_request(struct twin *twin, int id, uint64_t weight, double now)
{
	struct twin_object *object = &twin->objects[id];
	double gap = now - object->last;

	if (object->table == UNKNOWN) {
		*object = (struct twin_object){ .last = now, .gap = INFINITY, .weight = weight };
		twin_move(twin, id, ADC_SINGLE);
		return;
	}
	object->gap = isinf(object->gap) ? gap : (object->gap + now - object->last) / 2;
	object->last = now;
	if (object->table == ADC_SINGLE)
		twin_move(twin, id, ADC_MULTIPLE);
	else if (object->table == ADC_MULTIPLE && object->gap <= twin->options.hot_gap)
		twin_try_cache(twin, id);
}

static void twin_expire(struct twin *twin, double now, double max_age)
{
	for (int id; (id = twin_worst(twin, ADC_CACHED)) >= 0;) {
		if ((twin->objects[id].gap + now - twin->objects[id].last) / 2 <= max_age)
			return;
		twin_move(twin, id, ADC_MULTIPLE);
	}
}

static void follow(const struct adc_entry *entry, enum adc_event event, void *context)
{
	bool *cached = context;

	assert_int_equal(cached[entry->id], event == ADC_LEFT);
	cached[entry->id] = event == ADC_ENTERED;
}

static void compare_run(uint64_t seed)
{
	struct random random = { seed };
	bool cached[OBJECTS] = { 0 };
	struct twin twin = { .options = { .hot_gap = seed % 3 ? INFINITY : 12,
					  .listener = follow,
					  .context = cached } };
	struct adc_tables tables;

	for (enum adc_table table = 0; table < ADC_TABLES; table++)
		twin.options.entries[table] = (table != ADC_CACHED) + random_below(&random, 14);
	twin.options.cached_weight = 1 + random_below(&random, 40);
	for (size_t i = 0; i < OBJECTS; i++)
		twin.objects[i].table = UNKNOWN;
	adc_tables_init(&tables, &twin.options);

	for (int now = 0; now < 2000; now++) {
		int id = (int)random_below(&random, 1 + random_below(&random, OBJECTS));
		uint64_t weight = seed % 2 ? 1 : 1 + id % 9;

		assert_int_equal(adc_tables_request(&tables, id, weight, now)->id, id);
		twin_request(&twin, id, weight, now);
		if (now % 97 == 0) {
			adc_tables_expire(&tables, now, 15);
			twin_expire(&twin, now, 15);
		}
		for (size_t i = 0; i < OBJECTS; i++) {
			const struct adc_entry *entry = adc_tables_find(&tables, i);

			assert_int_equal(entry ? entry->table : UNKNOWN, twin.objects[i].table);
			assert_int_equal(cached[i], twin.objects[i].table == ADC_CACHED);
		}
	}
	adc_tables_free(&tables);
}

TEST(the_tables_agree_with_a_naive_twin)
{
	for (uint64_t seed = 0; seed < 60; seed++)
		compare_run(seed);
}

TEST(an_object_is_cached_on_its_third_request_and_leaves_when_it_cools)
{
	struct adc_tables tables;

	adc_tables_init(&tables, &(struct adc_options){ .entries = { 4, 4, 4 } });
	for (enum adc_table table = 0; table < ADC_TABLES; table++)
		assert_int_equal(adc_tables_request(&tables, 7, 1, table)->table, table);
	assert_int_equal(adc_tables_cached(&tables, 0)->id, 7);
	assert_int_equal(adc_tables_expire(&tables, 11, 5), 0);
	assert_int_equal(adc_tables_expire(&tables, 12, 5), 1);
	assert_int_equal(adc_tables_find(&tables, 7)->table, ADC_MULTIPLE);
	adc_tables_free(&tables);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_tables_agree_with_a_naive_twin),
		cmocka_unit_test(an_object_is_cached_on_its_third_request_and_leaves_when_it_cools),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
