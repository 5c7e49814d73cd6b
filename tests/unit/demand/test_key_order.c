#include "planner/demand/tally.h"
#include "tests/unit/support.h"

#define LONGEST 200

/* Keys share long prefixes, end anywhere, and hold the least and the greatest byte. */
TEST(keys_come_out_in_byte_order)
{
	struct random random = { 1 };

	for (size_t round = 0; round < 60; round++) {
		char key[LONGEST] = "";
		struct tally tally = { 0 };
		struct demand *demand;
		struct error err;
		size_t count;

		for (size_t i = 0; i < round * round; i++) {
			size_t length = 1 + random_below(&random, 4 + 3 * round);

			key[length - 1] = "\0\1a\xff"[random_below(&random, 4)];
			assert_true(tally_intern(&tally, (struct span){ key, length }, &err) >= 0);
			if (round % 2)
				key[length - 1] = '\0';
		}
		count = tally.object_count;
		demand = tally_finish(&tally, 1);
		assert_int_equal(demand->object_count, count);
		for (size_t i = 1; i < count; i++)
			assert_true(span_compare(demand->objects[i - 1].key,
						 demand->objects[i].key) < 0);
		demand_free(demand);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_come_out_in_byte_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
