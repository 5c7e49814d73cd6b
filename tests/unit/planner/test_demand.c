#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/file.h"
#include "planner/demand/csv.h"
#include "planner/demand/tally.h"
#include "tests/unit/support.h"

#define OBJECTS 3000
#define LEAVES 6
#define PATH_TEXT 32

/* A file in memory. The caller closes it. */
static int make_file(const char *bytes, size_t length, char path[PATH_TEXT])
{
	int fd = memfd_create("test", 0);

	assert_int_equal(file_write_all(fd, bytes, length), 0);
	snprintf(path, PATH_TEXT, "/proc/self/fd/%d", fd);
	return fd;
}

static void assert_rates(const struct demand *demand, size_t object, const double *counts)
{
	struct leaf_rate rates[LEAVES];
	size_t count = demand_expand(demand, object, rates), at = 0;

	for (size_t leaf = 1; leaf < LEAVES; leaf++) {
		if (counts[leaf] == 0)
			continue;
		assert_true(at < count && rates[at].leaf == leaf);
		assert_true(rates[at++].rate == counts[leaf] / 4);
	}
	assert_int_equal(at, count);
}

TEST(a_tally_matches_a_dense_table_and_grows_only_with_pairs)
{
	static double counts[OBJECTS][LEAVES];
	struct random random = { 1 };
	struct tally tally = { 0 };
	struct demand *demand;
	struct error err;
	size_t pairs = 0;

	for (int i = 0; i < 10 * OBJECTS; i++) {
		size_t object = random_below(&random, OBJECTS);
		node_id leaf = (node_id)(1 + random_below(&random, LEAVES - 1));
		char key[16];
		int index;

		snprintf(key, sizeof(key), "%04zu", object);
		index = tally_intern(&tally, span_of(key), &err);
		assert_true(tally_count(&tally, index, leaf, 1, &err) >= 0);
		pairs += counts[object][leaf]++ == 0;
	}
	assert_int_equal(tally.row_count, pairs);

	demand = tally_finish(&tally, 4);
	assert_true(demand->rate == 10 * OBJECTS / 4.0);
	for (size_t i = 0; i < demand->object_count; i++) {
		assert_true(!i ||
			    span_compare(demand->objects[i - 1].key, demand->objects[i].key) < 0);
		assert_rates(demand, i, counts[strtoul(demand->objects[i].key.data, NULL, 10)]);
	}
	demand_free(demand);
}

TEST(lines_survive_every_refill)
{
	struct buffer text = { 0 };
	struct random random = { 2 };
	size_t lengths[60] = { LINES_LIMIT, LINES_LIMIT + 1, 0, 9UL * LINES_LIMIT };
	char path[PATH_TEXT];
	struct lines lines;
	struct error err;
	struct span line;
	int fd;

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		if (i > 3)
			lengths[i] = 1 + random_below(&random, 2UL * LINES_LIMIT);
		memset(buffer_extend(&text, lengths[i]), 'A' + (int)i, lengths[i]);
		buffer_append(&text, "\n", 1);
	}
	fd = make_file(text.data, text.length - 1, path);
	assert_int_equal(lines_open(&lines, path, &err), 0);
	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		enum line_result result = lines_next(&lines, &line, &err);

		assert_int_equal(result, lengths[i] > LINES_LIMIT ? LINE_TOO_LONG : LINE_READ);
		assert_int_equal(lines.number, i + 1);
		if (result != LINE_READ)
			continue;
		assert_int_equal(line.length, lengths[i]);
		assert_true(!line.length || line.data[0] == 'A' + (int)i);
	}
	assert_int_equal(lines_next(&lines, &line, &err), LINE_END);
	lines_close(&lines);
	close(fd);
	buffer_free(&text);
}

static struct span awkward_field(struct random *random, char text[8])
{
	static const char letters[] = "a,\" \t\n'=-;\xc2\xa0";
	size_t length = random_below(random, 8);

	for (size_t i = 0; i < length; i++)
		text[i] = letters[random_below(random, strlen(letters))];
	return (struct span){ text, length };
}

TEST(csv_reads_what_it_writes)
{
	const int rows = 5000;
	struct random writing = { 3 }, reading = writing;
	char path[PATH_TEXT], text[8];
	FILE *out = fdopen(make_file("", 0, path), "w");
	struct error err;
	struct csv csv;

	for (int row = 0; row < rows; row++) {
		csv_write_field(out, awkward_field(&writing, text));
		fputs(",x,", out);
		csv_write_field(out, awkward_field(&writing, text));
		fputs("\r\n", out);
	}
	fflush(out);
	assert_int_equal(csv_open(&csv, path, &err), 0);
	for (int row = 0; row < rows; row++) {
		assert_int_equal(csv_next(&csv, &err), 1);
		assert_int_equal(csv.field_count, 3);
		assert_int_equal(span_compare(csv.fields[0], awkward_field(&reading, text)), 0);
		assert_int_equal(span_compare(csv.fields[2], awkward_field(&reading, text)), 0);
	}
	assert_int_equal(csv_next(&csv, &err), 0);
	csv_close(&csv);
	fclose(out);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_tally_matches_a_dense_table_and_grows_only_with_pairs),
		cmocka_unit_test(lines_survive_every_refill),
		cmocka_unit_test(csv_reads_what_it_writes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
