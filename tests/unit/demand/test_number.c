#include "planner/demand/input/number.h"
#include "tests/unit/support.h"

TEST(numbers_are_read_as_any_country_writes_them)
{
	static const struct {
		const char *text;
		struct number number;
	} samples[] = {
		{ "12", { 12, 0, false } },
		{ "0,125", { 0.125, ',', false } },
		{ "-1.5", { -1.5, '.', false } },
		{ "1,5E-03", { 0.0015, ',', false } },
		{ "1.234e3", { 1234, '.', false } },
		{ "1234,567", { 1234.567, ',', false } },
		{ "1,2345", { 1.2345, ',', false } },
		{ "1,234", { 1.234, ',', true } },
		{ "999.000", { 999, '.', true } },
		{ "1,234.5", { 1234.5, '.', false } },
		{ "1.234,567", { 1234.567, ',', false } },
		{ "1.234.567", { 1234567, ',', false } },
		{ "12,34,567", { 1234567, '.', false } },
		{ "1\u202f234,5", { 1234.5, ',', false } },
		{ "1'234'567", { 1234567, 0, false } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		struct number number;

		assert_true(number_parse(samples[i].text, &number));
		assert_true(number.value == samples[i].number.value);
		assert_int_equal(number.mark, samples[i].number.mark);
		assert_int_equal(number.is_doubtful, samples[i].number.is_doubtful);
	}
}

TEST(other_text_is_no_number)
{
	static const char *const texts[] = { "",    ",",   "1,2,3", "1.234.5", "1 2",  "1,234,56",
					     "nan", "0x1", "5%",    "1e999",   "1.5,2" };
	struct number number;

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		assert_false(number_parse(texts[i], &number));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(numbers_are_read_as_any_country_writes_them),
		cmocka_unit_test(other_text_is_no_number),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
