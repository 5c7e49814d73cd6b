#include "planner/demand/csv.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

/* A record's fields, with their NULs, are no longer than its lines with their line ends. */
#define TEXT_BYTES (LINES_LIMIT + 1)

/* One record on its way from lines to fields. */
struct scan {
	const char *in, *end;
	char *out;
	size_t length; /* of its lines so far */
};

int csv_open(struct csv *csv, const char *path, struct error *err)
{
	*csv = (struct csv){ 0 };
	if (lines_open(&csv->lines, path, err) < 0)
		return -1;
	csv->text = mem_alloc(TEXT_BYTES, 1);
	return 0;
}

void csv_close(struct csv *csv)
{
	lines_close(&csv->lines);
	free(csv->fields);
	free(csv->text);
}

static int refuse(const struct csv *csv, const char *cause, struct error *err)
{
	return error_set(err, "%s:%zu: %s", csv->lines.path, csv->line, cause);
}

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

static void skip_blanks(struct scan *scan)
{
	while (scan->in < scan->end && is_blank(*scan->in))
		scan->in++;
}

static int scan_line(struct csv *csv, struct scan *scan, struct error *err)
{
	struct span line;
	enum line_result result = lines_next(&csv->lines, &line, err);

	if (result == LINE_FAILED || result == LINE_END)
		return result;
	scan->length += line.length + 1;
	if (result == LINE_TOO_LONG || scan->length > TEXT_BYTES)
		return refuse(csv, "the row is longer than 64 KiB, or a quote is not closed", err);
	if (memchr(line.data, '\0', line.length))
		return refuse(csv, "the row has a NUL byte; save the file as UTF-8 text", err);
	scan->in = line.data;
	scan->end = line.data + line.length;
	return 1;
}

static int scan_quoted(struct csv *csv, struct scan *scan, struct error *err)
{
	for (scan->in++;;) {
		if (scan->in == scan->end) {
			int result = scan_line(csv, scan, err);

			if (result <= 0)
				return result ? -1 : refuse(csv, "a quote is not closed", err);
			*scan->out++ = '\n';
			continue;
		}
		if (*scan->in == '"' && (++scan->in == scan->end || *scan->in != '"'))
			break;
		*scan->out++ = *scan->in++;
	}
	skip_blanks(scan);
	if (scan->in < scan->end && *scan->in != ',')
		return refuse(csv, "a comma must follow a closing quote; write \"\" for a quote",
			      err);
	return 0;
}

static void scan_bare(struct scan *scan)
{
	const char *start = scan->out;

	while (scan->in < scan->end && *scan->in != ',')
		*scan->out++ = *scan->in++;
	while (scan->out > start && is_blank(scan->out[-1]))
		scan->out--;
}

static int scan_field(struct csv *csv, struct scan *scan, struct error *err)
{
	const char *start = scan->out;

	skip_blanks(scan);
	if (scan->in == scan->end || *scan->in != '"')
		scan_bare(scan);
	else if (scan_quoted(csv, scan, err) < 0)
		return -1;
	csv->fields = mem_grow(csv->fields, &csv->field_capacity, csv->field_count + 1,
			       sizeof(*csv->fields));
	csv->fields[csv->field_count++] = (struct span){ start, scan->out - start };
	*scan->out++ = '\0';
	return 0;
}

int csv_next(struct csv *csv, struct error *err)
{
	for (;;) {
		struct scan scan = { .out = csv->text };
		int result;

		csv->line = csv->lines.number + 1;
		csv->field_count = 0;
		result = scan_line(csv, &scan, err);
		if (result <= 0)
			return result;
		do {
			if (scan_field(csv, &scan, err) < 0)
				return -1;
		} while (scan.in++ < scan.end);
		if (scan.out > csv->text + csv->field_count)
			return 1;
	}
}

static bool needs_quotes(struct span field)
{
	for (size_t i = 0; i < field.length; i++)
		if (strchr(",\"\r\n", field.data[i]))
			return true;
	return field.length && (is_blank(field.data[0]) || is_blank(field.data[field.length - 1]));
}

void csv_write_field(FILE *out, struct span field)
{
	if (!needs_quotes(field)) {
		fwrite(field.data, 1, field.length, out);
		return;
	}
	putc('"', out);
	for (size_t i = 0; i < field.length; i++) {
		if (field.data[i] == '"')
			putc('"', out);
		putc(field.data[i], out);
	}
	putc('"', out);
}
