#include "planner/demand/demand_csv.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "planner/demand/csv.h"
#include "planner/demand/tally.h"

#define ABSENT SIZE_MAX
/* Far above any real rate, and low enough that sums fit the plan's single-precision rates. */
#define RATE_LIMIT 1e18

enum field {
	FIELD_LEAF,
	FIELD_OBJECT,
	FIELD_RATE,
	FIELD_SIZE,
	FIELD_COUNT
};

static const char *const field_names[FIELD_COUNT] = { "leaf", "object", "rate", "size" };

struct reader {
	const struct site *site;
	struct csv csv;
	size_t columns[FIELD_COUNT], column_count;
	struct tally tally;
	size_t *size_lines; /* by object: where its size was first given */
	size_t size_line_capacity;
};

static int find_column(struct reader *reader, enum field field, struct error *err)
{
	const char *name = field_names[field];

	reader->columns[field] = ABSENT;
	for (size_t i = 0; i < reader->csv.field_count; i++) {
		if (!span_is_any_case(reader->csv.fields[i], name))
			continue;
		if (reader->columns[field] != ABSENT)
			return error_set(err, "the header has two columns \"%s\"", name);
		reader->columns[field] = i;
	}
	if (reader->columns[field] == ABSENT && field != FIELD_SIZE)
		return error_set(err, "the header has no column \"%s\"; %s", name,
				 "it must be leaf,object,rate and optionally size, between commas");
	return 0;
}

static int read_header(struct reader *reader, struct error *err)
{
	reader->column_count = reader->csv.field_count;
	for (size_t i = 0; i < reader->column_count; i++)
		if (strchr(reader->csv.fields[i].data, '\r'))
			return error_set(err, "its lines end in CR alone; save it with LF or CRLF");
	for (enum field field = 0; field < FIELD_COUNT; field++)
		if (find_column(reader, field, err) < 0)
			return -1;
	return 0;
}

/* Empty where the row stops short of the column. */
static struct span field_of(const struct reader *reader, enum field field)
{
	size_t column = reader->columns[field];

	return column < reader->csv.field_count ? reader->csv.fields[column] : span_of("");
}

static int check_shape(const struct reader *reader, struct error *err)
{
	for (size_t i = reader->column_count; i < reader->csv.field_count; i++)
		if (reader->csv.fields[i].length)
			return error_set(err, "%zu fields under a header of %zu; %s",
					 reader->csv.field_count, reader->column_count,
					 "put quotes around a field that has a comma");
	for (enum field field = 0; field < FIELD_SIZE; field++)
		if (!field_of(reader, field).length)
			return error_set(err, "the %s is missing", field_names[field]);
	return 0;
}

static int parse_leaf(const struct reader *reader, node_id *leaf, struct error *err)
{
	*leaf = site_require_node(reader->site, "leaf", field_of(reader, FIELD_LEAF).data, err);
	if (*leaf == NODE_ORIGIN)
		return error_set(err, "the origin cannot be a leaf");
	return *leaf == NODE_NONE ? -1 : 0;
}

static int parse_rate(const char *text, double *rate, struct error *err)
{
	if (!text_to_double(text, rate))
		return error_set(err, "rate \"%.64s\" is not a finite number", text);
	if (*rate < 0)
		return error_set(err, "rate \"%.64s\" is negative", text);
	if (*rate > RATE_LIMIT)
		return error_set(err, "rate \"%.64s\" is above the limit of %g", text, RATE_LIMIT);
	return 0;
}

static int read_size(struct reader *reader, size_t index, struct error *err)
{
	struct demand_object *object = &reader->tally.objects[index];
	const char *text = field_of(reader, FIELD_SIZE).data;
	double size;

	if (!*text)
		return 0;
	if (!text_to_double(text, &size) || size < 0 || size != floor(size) ||
	    size > TALLY_SIZE_LIMIT)
		return error_set(err, "size \"%.64s\" is not a whole number of bytes up to 1 PB",
				 text);
	if (object->has_size && object->size != (uint64_t)size)
		return error_set(err,
				 "two sizes for \"%.200s\": %s here, and %" PRIu64 " on line %zu",
				 object->key.data, text, object->size, reader->size_lines[index]);
	if (object->has_size)
		return 0;

	object->size = (uint64_t)size;
	object->has_size = true;
	reader->size_lines = mem_grow(reader->size_lines, &reader->size_line_capacity, index + 1,
				      sizeof(*reader->size_lines));
	reader->size_lines[index] = reader->csv.line;
	return 0;
}

static int read_row(struct reader *reader, struct error *err)
{
	char scratch[LIMIT_KEY];
	struct span key;
	node_id leaf;
	double rate;
	int object;

	if (check_shape(reader, err) < 0 || parse_leaf(reader, &leaf, err) < 0 ||
	    parse_rate(field_of(reader, FIELD_RATE).data, &rate, err) < 0)
		return -1;
	key = key_of_name(&reader->site->key, field_of(reader, FIELD_OBJECT), scratch);
	if (!key.length)
		return error_set(err, "the object's name is longer than a request may be");
	object = tally_intern(&reader->tally, key, err);
	if (object < 0 || read_size(reader, (size_t)object, err) < 0)
		return -1;
	tally_append(&reader->tally, (uint32_t)object, leaf, rate);
	return 0;
}

static int read_records(struct reader *reader, struct error *err)
{
	struct csv *csv = &reader->csv;
	int result;

	while ((result = csv_next(csv, err)) > 0)
		if ((reader->column_count ? read_row(reader, err) : read_header(reader, err)) < 0)
			return error_prefix(err, "%s:%zu", csv->lines.path, csv->line);
	if (result == 0 && !reader->column_count)
		return error_set(err,
				 "%s: it is empty; the header leaf,object,rate must come first",
				 csv->lines.path);
	return result;
}

struct demand *demand_csv_load(const struct site *site, const char *path, struct error *err)
{
	struct reader reader = { .site = site };
	int result;

	if (csv_open(&reader.csv, path, err) < 0)
		return NULL;
	result = read_records(&reader, err);
	csv_close(&reader.csv);
	free(reader.size_lines);
	if (result == 0)
		return tally_finish(&reader.tally, 1);
	tally_free(&reader.tally);
	return NULL;
}
