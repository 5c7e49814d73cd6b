/* The journal's bytes, cut and damaged at every place. */
#include <string.h>

#include "dataplane/control/records.h"
#include "tests/unit/support.h"

static const struct record written[] = {
	{ RECORD_EXCLUDE, "oslo", { "/a\nb", 4 } },
	{ RECORD_DRAIN, "lund", { "", 0 } },
	{ RECORD_ADMIT, "core", { "/video", 6 } },
};

#define ALL ((1U << ARRAY_SIZE(written)) - 1)

/* ends[0] is the first line's. */
static struct buffer write_all(size_t ends[])
{
	struct buffer bytes = { 0 };

	records_begin(&bytes);
	ends[0] = bytes.length;
	for (size_t i = 0; i < ARRAY_SIZE(written); i++) {
		records_add(&bytes, &written[i]);
		ends[i + 1] = bytes.length;
	}
	return bytes;
}

static void recognise(void *found, const struct record *record)
{
	for (size_t i = 0; i < ARRAY_SIZE(written); i++) {
		if (record->kind != written[i].kind)
			continue;
		assert_string_equal(record->node, written[i].node);
		assert_int_equal(span_compare(record->key, written[i].key), 0);
		*(unsigned int *)found |= 1U << i;
		return;
	}
	fail();
}

/* A bit for each record. */
static unsigned int read_back(const char *bytes, size_t length, struct records_damage *damage)
{
	unsigned int found = 0;
	struct error err;

	assert_int_equal(
		records_read((struct span){ bytes, length }, recognise, &found, damage, &err), 0);
	return found;
}

TEST(a_cut_loses_only_the_unfinished_record)
{
	size_t ends[ARRAY_SIZE(written) + 1], whole = 0;
	struct buffer bytes = write_all(ends);
	struct records_damage damage;

	for (size_t length = ends[0]; length <= bytes.length; length++) {
		whole += whole < ARRAY_SIZE(written) && length == ends[whole + 1];
		assert_int_equal(read_back(bytes.data, length, &damage), (1U << whole) - 1);
		assert_int_equal(damage.tail, length - ends[whole]);
		assert_int_equal(damage.inside, 0);
	}
	buffer_free(&bytes);
}

TEST(a_damaged_byte_loses_only_its_own_record)
{
	size_t ends[ARRAY_SIZE(written) + 1], part = 0;
	struct buffer bytes = write_all(ends);
	struct records_damage damage;

	for (size_t at = 0; at < bytes.length; at++) {
		part += part < ARRAY_SIZE(written) && at == ends[part];
		bytes.data[at] ^= 0x10;
		assert_int_equal(read_back(bytes.data, bytes.length, &damage),
				 ALL & ~(1U << part >> 1));
		assert_int_equal(damage.inside + damage.tail,
				 ends[part] - (part ? ends[part - 1] : 0));
		bytes.data[at] ^= 0x10;
	}
	buffer_free(&bytes);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_cut_loses_only_the_unfinished_record),
		cmocka_unit_test(a_damaged_byte_loses_only_its_own_record),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
