#include "planner/demand/csv.h"

#include <stdlib.h>
#include <string.h>

#include "common/buffer.h"
#include "common/memory.h"
#include "planner/demand/limits.h"

/* A record's fields, with their NULs, are no longer than its lines with their line ends. */
#define TEXT_BYTES (LINES_LIMIT + 1)

/* One record on its way from lines to fields. */
struct scan {
	const char *in, *end;
	char *out;
	size_t length; /* of its lines so far */
	bool is_one_line; /* an open quote does not run on */
};

int csv_open(struct csv *csv, const char *path, struct error *err)
{
	*csv = (struct csv){ .separator = ',' };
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

/* The length of the blank that `text` starts or ends with, or 0. Pasted cells bring odd ones. */
static size_t blank_length(struct span text, bool at_end)
{
	static const char *const blanks[] = { " ",	"\t",	  "\u00a0", "\u2009",
					      "\u202f", "\u3000", "\u200b", "\u200e",
					      "\u200f", "\u2060", "\ufeff" };
	unsigned char edge = text.length ? text.data[at_end ? text.length - 1 : 0] : '!';

	if (edge > ' ' && edge < 0x80)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(blanks); i++) {
		size_t length = strlen(blanks[i]);

		if (length <= text.length &&
		    memcmp(text.data + (at_end ? text.length - length : 0), blanks[i], length) == 0)
			return length;
	}
	return 0;
}

static void skip_blanks(const struct csv *csv, struct scan *scan)
{
	size_t length;

	while ((length = blank_length((struct span){ scan->in, scan->end - scan->in }, false)) &&
	       *scan->in != csv->separator)
		scan->in += length;
}

/* Apostrophes in front count too, or taking one off would change a field that had its own. */
static bool looks_like_formula(struct span field)
{
	for (size_t i = 0; i < field.length; i++) {
		char c = field.data[i];

		if (c != '\'' && (unsigned char)c > ' ')
			return c == '=' || c == '+' || c == '-' || c == '@';
	}
	return false;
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
			int result = scan->is_one_line ? 0 : scan_line(csv, scan, err);

			if (result <= 0)
				return result ? -1 : refuse(csv, "a quote is not closed", err);
			*scan->out++ = '\n';
			continue;
		}
		if (*scan->in == '"' && (++scan->in == scan->end || *scan->in != '"'))
			break;
		*scan->out++ = *scan->in++;
	}
	skip_blanks(csv, scan);
	if (scan->in < scan->end && *scan->in != csv->separator)
		return refuse(csv,
			      "the field goes on after its closing quote; write \"\" for a quote",
			      err);
	return 0;
}

static void scan_bare(const struct csv *csv, struct scan *scan)
{
	const char *start = scan->out;
	size_t length;

	while (scan->in < scan->end && *scan->in != csv->separator)
		*scan->out++ = *scan->in++;
	while ((length = blank_length((struct span){ start, scan->out - start }, true)))
		scan->out -= length;
}

static int scan_field(struct csv *csv, struct scan *scan, struct error *err)
{
	struct span field = { .data = scan->out };

	skip_blanks(csv, scan);
	if (scan->in == scan->end || *scan->in != '"')
		scan_bare(csv, scan);
	else if (scan_quoted(csv, scan, err) < 0)
		return -1;
	field.length = scan->out - field.data;
	*scan->out++ = '\0';
	if (*field.data == '\'' && looks_like_formula(field))
		field = (struct span){ field.data + 1, field.length - 1 };
	csv->fields = mem_grow(csv->fields, &csv->field_capacity, csv->field_count + 1,
			       sizeof(*csv->fields));
	csv->fields[csv->field_count++] = field;
	return 0;
}

/* Returns 0 if all the fields are empty. */
static int scan_record(struct csv *csv, struct scan scan, struct error *err)
{
	csv->field_count = 0;
	scan.out = csv->text;
	do {
		if (scan_field(csv, &scan, err) < 0)
			return -1;
	} while (scan.in++ < scan.end);
	return scan.out > csv->text + csv->field_count;
}

int csv_next(struct csv *csv, struct error *err)
{
	int result;

	do {
		struct scan scan = { 0 };

		csv->line = csv->lines.number + 1;
		result = scan_line(csv, &scan, err);
		if (result <= 0)
			return result;
		result = scan_record(csv, scan, err);
	} while (result == 0);
	return result;
}

/* The row that would make the best header so far. */
struct candidate {
	struct buffer text;
	size_t line;
	char separator;
	int score;
};

/* Returns whether the line holds anything. A title need not be sound CSV. */
static bool judge_line(struct csv *csv, struct scan scan, csv_judge *judge, struct candidate *best)
{
	struct error unused;

	for (const char *separator = ",;\t|"; *separator; separator++) {
		int result, score;

		csv->separator = *separator;
		result = scan_record(csv, scan, &unused);
		if (result == 0)
			return false;
		score = result < 0 ? 0 : judge(csv);
		if (score <= best->score)
			continue;
		*best = (struct candidate){ best->text, csv->line, *separator, score };
		buffer_truncate(&best->text, 0);
		buffer_append(&best->text, scan.in, scan.end - scan.in);
	}
	return true;
}

int csv_find_header(struct csv *csv, csv_judge *judge, int enough, struct error *err)
{
	struct candidate best = { .score = -1 };
	struct scan scan;
	int result = 0;

	buffer_append(&best.text, "", 1);
	for (size_t rows = 0; rows <= LIMIT_CSV_TITLE_ROWS && best.score < enough;) {
		scan = (struct scan){ .is_one_line = true };
		csv->line = csv->lines.number + 1;
		result = scan_line(csv, &scan, err);
		if (result <= 0)
			break;
		rows += judge_line(csv, scan, judge, &best);
	}
	if (result >= 0 && best.line) {
		csv->line = best.line;
		csv->separator = best.separator;
		scan.in = best.text.data;
		scan.end = scan.in + best.text.length;
		result = scan_record(csv, scan, err);
	}
	buffer_free(&best.text);
	return result;
}

/* A spreadsheet may split at a semicolon or a tab too. */
static bool needs_quotes(struct span field)
{
	static const bool is_special[UINT8_MAX + 1] = {
		[','] = true,  [';'] = true,  ['"'] = true,
		['\t'] = true, ['\r'] = true, ['\n'] = true,
	};

	for (size_t i = 0; i < field.length; i++)
		if (is_special[(unsigned char)field.data[i]])
			return true;
	return blank_length(field, false) || blank_length(field, true);
}

void csv_write_field(FILE *out, struct span field)
{
	bool is_quoted = needs_quotes(field);

	if (is_quoted)
		putc('"', out);
	if (looks_like_formula(field))
		putc('\'', out);
	if (!is_quoted) {
		fwrite_unlocked(field.data, 1, field.length, out);
		return;
	}
	for (size_t i = 0; i < field.length; i++) {
		if (field.data[i] == '"')
			putc('"', out);
		putc(field.data[i], out);
	}
	putc('"', out);
}
