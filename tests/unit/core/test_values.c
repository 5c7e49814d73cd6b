/* Amounts, addresses, prefixes and endpoints as people write them. */
#include "tests/unit/support.h"

struct row {
	const char *text, *outcome;
};

TEST(amounts_are_read)
{
	static const struct {
		const char *text;
		struct amount amount;
		const char *shown;
	} rows[] = {
		{ "45", { AMOUNT_COPIES, 45 }, "45 copies" },
		{ "1", { AMOUNT_COPIES, 1 }, "1 copy" },
		{ "1e6", { AMOUNT_COPIES, 1000000 }, "1000000 copies" },
		{ "0B", { AMOUNT_BYTES, 0 }, "0 B" },
		{ "800GB", { AMOUNT_BYTES, 800000000000 }, "800 GB" },
		{ "1.1 tb", { AMOUNT_BYTES, 1100000000000 }, "1.1 TB" },
		{ "1.5KiB", { AMOUNT_BYTES, 1536 }, "1.54 kB" },
		{ "999999B", { AMOUNT_BYTES, 999999 }, "1 MB" },
		{ "9007199254740993B", { AMOUNT_BYTES, 9007199254740993 }, "9.01 PB" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		char text[AMOUNT_TEXT];
		struct amount amount;
		struct error err;

		assert_int_equal(amount_parse(rows[i].text, &amount, &err), 0);
		assert_int_equal(amount.unit, rows[i].amount.unit);
		assert_int_equal(amount.value, rows[i].amount.value);
		assert_string_equal(amount_format(amount, text), rows[i].shown);
	}
}

TEST(bad_amounts_are_refused)
{
	static const struct row rows[] = {
		{ "", "not an amount" },
		{ "GB", "not an amount" },
		{ "nan", "not an amount" },
		{ "0x10", "not an amount" },
		{ "-1GB", "negative" },
		{ "2G", "unknown unit \"G\"" },
		{ "1.5", "must be whole" },
		{ "1,5GB", "a comma or a space" },
		{ "1 000", "a comma or a space" },
		{ "9000PiB", "too large" },
		{ "1e99999", "too large" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct amount amount;
		struct error err;

		assert_int_equal(amount_parse(rows[i].text, &amount, &err), -1);
		assert_contains(err.text, rows[i].outcome);
	}
}

/* An outcome is the value written out again, or else a part of the error. */
static void expect_outcome(const char *value, const struct error *err, const char *outcome)
{
	if (value)
		assert_string_equal(value, outcome);
	else
		assert_contains(err->text, outcome);
}

TEST(prefixes)
{
	static const struct row rows[] = {
		{ "0.0.0.0/0", "0.0.0.0/0" },
		{ "198.19.0.7", "198.19.0.7/32" },
		{ "::ffff:198.19.0.7", "198.19.0.7/32" },
		{ "2001:DB8:0::/48", "2001:db8::/48" },
		{ "198.19.0.129/25", "did you mean 198.19.0.128/25?" },
		{ "198.19.0.0/33", "must be 0 to 32" },
		{ "198.19.0.0/", "must be 0 to 32" },
		{ "::/129", "must be 0 to 128" },
		{ "198.19.0/24", "is not a prefix" },
		{ "198.019.0.0/24", "is not a prefix" },
		{ "", "is not a prefix" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		char text[ADDRESS_TEXT];
		struct prefix prefix;
		struct error err;
		bool good = prefix_parse(rows[i].text, &prefix, &err) == 0;

		expect_outcome(good ? prefix_format(&prefix, text) : NULL, &err, rows[i].outcome);
	}
}

TEST(endpoints)
{
	static const struct row rows[] = {
		{ "198.18.0.80:65535", "198.18.0.80:65535" },
		{ "[2001:DB8:0::80]:80", "[2001:db8::80]:80" },
		{ "198.18.0.80", "is not an address and port" },
		{ "2001:db8::80:80", "is not an address and port" },
		{ "[198.18.0.80]:80", "is not an address and port" },
		{ "cdn.test:80", "is not an address and port" },
		{ "198.18.0.80:0", "must be 1 to 65535" },
		{ "198.18.0.80:65536", "must be 1 to 65535" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		char text[ADDRESS_TEXT];
		struct endpoint endpoint;
		struct error err;
		bool good = endpoint_parse(rows[i].text, &endpoint, &err) == 0;

		expect_outcome(good ? endpoint_format(&endpoint, text) : NULL, &err,
			       rows[i].outcome);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(amounts_are_read),
		cmocka_unit_test(bad_amounts_are_refused),
		cmocka_unit_test(prefixes),
		cmocka_unit_test(endpoints),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
