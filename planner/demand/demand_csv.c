#include "planner/demand/demand_csv.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/encoding.h"
#include "common/log.h"
#include "planner/demand/csv.h"
#include "planner/demand/input/number.h"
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

/* A rate such as 1,234, which has been read as the smaller of its two meanings. */
struct doubt {
	size_t row, line;
	double rate;
	char mark;
};

struct reader {
	const struct site *site;
	struct csv csv;
	size_t columns[FIELD_COUNT], column_count;
	struct tally tally;
	size_t *size_lines; /* by object: where its size was first given */
	size_t size_line_capacity;
	bool has_points, has_commas; /* as decimal marks, beyond doubt */
	struct doubt *doubts;
	size_t doubt_count, doubt_capacity;
	bool has_warned;
};

/* The number of required columns that the record names. */
static int judge_header(const struct csv *csv)
{
	unsigned int found = 0;

	for (size_t i = 0; i < csv->field_count; i++)
		for (enum field field = 0; field < FIELD_SIZE; field++)
			found |= (unsigned int)span_is_any_case(csv->fields[i], field_names[field])
				 << field;
	return __builtin_popcount(found);
}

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
		return error_set(
			err,
			"the header has no column \"%s\"; it must be leaf,object,rate and "
			"optionally size%s",
			name, judge_header(&reader->csv) ? "" : " (an access log goes with --log)");
	return 0;
}

static int read_header(struct reader *reader, struct error *err)
{
	reader->column_count = reader->csv.field_count;
	while (reader->column_count && !reader->csv.fields[reader->column_count - 1].length)
		reader->column_count--;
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
					 "put quotes around a field that has the separator in it");
	for (enum field field = 0; field < FIELD_SIZE; field++)
		if (!field_of(reader, field).length)
			return error_set(err, "the %s is missing", field_names[field]);
	return 0;
}

/* NODE_NONE unless just one node has the name in some letter case. */
static node_id find_in_any_case(const struct site *site, const char *name)
{
	node_id found = NODE_NONE;

	for (size_t id = 0; id < site->node_count; id++) {
		if (strcasecmp(site->nodes[id].name, name) != 0)
			continue;
		if (found != NODE_NONE)
			return NODE_NONE;
		found = (node_id)id;
	}
	return found;
}

static int parse_leaf(const struct reader *reader, node_id *leaf, struct error *err)
{
	const char *name = field_of(reader, FIELD_LEAF).data;

	*leaf = site_find_node(reader->site, name);
	if (*leaf == NODE_NONE)
		*leaf = find_in_any_case(reader->site, name);
	if (*leaf == NODE_NONE)
		*leaf = site_require_node(reader->site, "leaf", name, err);
	if (*leaf == NODE_ORIGIN)
		return error_set(err, "the origin cannot be a leaf");
	return *leaf == NODE_NONE ? -1 : 0;
}

static bool parse_number(struct reader *reader, const char *text, struct number *number)
{
	if (!number_parse(text, number))
		return false;
	/* Where a point would group digits, a comma is not free to part the fields. */
	if (number->is_doubtful && number->mark == '.' && reader->csv.separator == ',' &&
	    !reader->has_commas)
		number->is_doubtful = false;
	else if (!number->is_doubtful && number->mark)
		*(number->mark == '.' ? &reader->has_points : &reader->has_commas) = true;
	return true;
}

/* The decimal mark that the file has shown so far; 0 if none or both. */
static char decimal_mark(const struct reader *reader)
{
	if (reader->has_points == reader->has_commas)
		return 0;
	return reader->has_points ? '.' : ',';
}

static int refuse_doubt(const char *name, double value, char mark, struct error *err)
{
	return error_set(err, "%s \"%d%c%03d\" may mean %g or %.0f; %s", name, (int)value, mark,
			 (int)(lround(1000 * value) % 1000), value, 1000 * value,
			 "save the numbers without grouping, or with another count of decimals");
}

/* Rows that come later may show what the mark means, so this waits for the end. */
static int settle_doubts(struct reader *reader, struct error *err)
{
	char decimal = decimal_mark(reader);

	/* Semicolons are there because commas are taken. */
	if (!reader->has_points && reader->csv.separator == ';' && reader->doubt_count &&
	    reader->doubts[0].mark == ',')
		decimal = ',';
	for (size_t i = 0; i < reader->doubt_count; i++) {
		const struct doubt *doubt = &reader->doubts[i];

		reader->csv.line = doubt->line;
		if (!decimal)
			return refuse_doubt("rate", doubt->rate, doubt->mark, err);
		if (doubt->mark != decimal)
			reader->tally.rows[doubt->row].amount = round(1000 * doubt->rate);
	}
	return 0;
}

static int parse_rate(struct reader *reader, double *rate, struct error *err)
{
	const char *text = field_of(reader, FIELD_RATE).data;
	struct number number;

	if (!parse_number(reader, text, &number))
		return error_set(err, "rate \"%.64s\" is not a finite number", text);
	*rate = number.value;
	if (*rate < 0)
		return error_set(err, "rate \"%.64s\" is negative", text);
	if (*rate > RATE_LIMIT)
		return error_set(err, "rate \"%.64s\" is above the limit of %g", text, RATE_LIMIT);
	if (number.is_doubtful) {
		reader->doubts = mem_grow(reader->doubts, &reader->doubt_capacity,
					  reader->doubt_count + 1, sizeof(*reader->doubts));
		reader->doubts[reader->doubt_count++] =
			(struct doubt){ reader->tally.row_count, reader->csv.line, *rate,
					number.mark };
	}
	return 0;
}

/* No size has a fraction, so 1,234 is not in doubt here, though 1,000 may be. */
static int parse_size(struct reader *reader, const char *text, double *size, struct error *err)
{
	struct number number;
	bool is_number = parse_number(reader, text, &number);

	*size = number.value;
	if (is_number && number.is_doubtful && number.mark != decimal_mark(reader)) {
		if (!decimal_mark(reader) && *size == floor(*size) && reader->csv.separator != ',')
			return refuse_doubt("size", *size, number.mark, err);
		*size = round(1000 * *size);
	}
	if (!is_number || *size < 0 || *size != floor(*size) || *size > TALLY_SIZE_LIMIT)
		return error_set(err, "size \"%.64s\" is not a whole number of bytes up to 1 PB",
				 text);
	return 0;
}

static int read_size(struct reader *reader, size_t index, struct error *err)
{
	struct demand_object *object = &reader->tally.objects[index];
	const char *text = field_of(reader, FIELD_SIZE).data;
	double size;

	if (!*text)
		return 0;
	if (parse_size(reader, text, &size, err) < 0)
		return -1;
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

/* A key is bytes, and a log may hold any. But a person's file is more likely in a code page. */
static void check_encoding(struct reader *reader, struct span key)
{
	if (reader->has_warned || encoding_is_utf8(key))
		return;
	log_warning("%s:%zu: the object is not UTF-8, and its bytes are taken as they stand; %s",
		    reader->csv.lines.path, reader->csv.line,
		    "if the file is in a code page, save it as UTF-8");
	reader->has_warned = true;
}

/* Files that were joined repeat their header. */
static bool repeats_header(const struct reader *reader)
{
	return span_is_any_case(field_of(reader, FIELD_RATE), "rate") &&
	       span_is_any_case(field_of(reader, FIELD_LEAF), "leaf") &&
	       span_is_any_case(field_of(reader, FIELD_OBJECT), "object");
}

static int read_row(struct reader *reader, struct error *err)
{
	char scratch[LIMIT_KEY];
	struct span key;
	node_id leaf;
	double rate;
	int object;

	if (check_shape(reader, err) < 0 || parse_leaf(reader, &leaf, err) < 0 ||
	    parse_rate(reader, &rate, err) < 0)
		return -1;
	key = key_of_name(&reader->site->key, field_of(reader, FIELD_OBJECT), scratch);
	if (!key.length)
		return error_set(err, "the object's name is longer than a request may be");
	check_encoding(reader, key);
	object = tally_intern(&reader->tally, key, err);
	if (object < 0 || read_size(reader, (size_t)object, err) < 0)
		return -1;
	tally_append(&reader->tally, (uint32_t)object, leaf, rate);
	return 0;
}

static int blame_row(const struct csv *csv, struct error *err)
{
	return error_prefix(err, "%s:%zu", csv->lines.path, csv->line);
}

static int read_records(struct reader *reader, struct error *err)
{
	struct csv *csv = &reader->csv;
	int result = csv_find_header(csv, judge_header, FIELD_SIZE, err);

	if (result == 0)
		return error_set(err,
				 "%s: it is empty; the header leaf,object,rate must come first",
				 csv->lines.path);
	if (result < 0)
		return -1;
	if (read_header(reader, err) < 0)
		return blame_row(csv, err);
	while ((result = csv_next(csv, err)) > 0)
		if (!repeats_header(reader) && read_row(reader, err) < 0)
			return blame_row(csv, err);
	return result == 0 && settle_doubts(reader, err) < 0 ? blame_row(csv, err) : result;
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
	free(reader.doubts);
	if (result == 0)
		return tally_finish(&reader.tally, 1);
	tally_free(&reader.tally);
	return NULL;
}
