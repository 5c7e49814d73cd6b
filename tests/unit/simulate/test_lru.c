/* LRU against a twin that stamps every object and searches for the oldest. */
#include "planner/simulate/lru.h"
#include "tests/unit/support.h"

#define OBJECTS 300

struct twin {
	uint64_t stamps[OBJECTS]; /* 0 if not held */
	uint64_t weights[OBJECTS];
	uint64_t capacity, clock;
};

static uint64_t twin_used(const struct twin *twin)
{
	uint64_t used = 0;

	for (size_t i = 0; i < OBJECTS; i++)
		used += twin->stamps[i] ? twin->weights[i] : 0;
	return used;
}

static bool twin_request(struct twin *twin, size_t object)
{
	bool is_hit = twin->stamps[object];

	if (twin->weights[object] <= twin->capacity)
		twin->stamps[object] = ++twin->clock;
	while (twin_used(twin) > twin->capacity) {
		size_t oldest = object;

		for (size_t i = 0; i < OBJECTS; i++)
			if (twin->stamps[i] && twin->stamps[i] < twin->stamps[oldest])
				oldest = i;
		twin->stamps[oldest] = 0;
	}
	return is_hit;
}

static size_t compare_run(uint64_t seed)
{
	struct random random = { seed };
	struct twin twin = { .capacity = seed * seed / 4 };
	struct lru lru = { .capacity = twin.capacity };
	size_t hits = 0;

	for (size_t i = 0; i < OBJECTS; i++)
		twin.weights[i] = seed % 2 ? 1 : 1 + random_below(&random, i % 10 ? 8 : 200);
	for (size_t i = 0; i < 3000; i++) {
		uint32_t object = random_below(&random, 1 + random_below(&random, OBJECTS));
		bool is_hit = lru_touch(&lru, object);

		if (!is_hit)
			lru_insert(&lru, object, twin.weights[object]);
		assert_int_equal(is_hit, twin_request(&twin, object));
		assert_int_equal(lru.used, twin_used(&twin));
		hits += is_hit;
	}
	lru_free(&lru);
	return hits;
}

TEST(lru_agrees_with_a_naive_twin)
{
	size_t hits = 0;

	for (uint64_t seed = 0; seed < 50; seed++)
		hits += compare_run(seed);
	assert_in_range(hits, 30000, 120000);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(lru_agrees_with_a_naive_twin) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
