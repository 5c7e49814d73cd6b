/*
 * Logs with a header and a row a line: CSV, TSV, and W3C's with "#Fields:". A line that is cut
 * short spoils only itself, which is why an open quote does not run on as it does in csv.c.
 */
#include <stdio.h>

#include "planner/demand/log/format.h"
#include "planner/demand/log/words.h"

/* Fewer known names than this are chance, and no header. To replace one takes one more. */
#define LEAST_NAMES 2

struct cells {
	struct span rest;
	char separator;
	char *out; /* in the scratch */
	bool has_ended;
};

/* Just past the opening quote. */
static struct span take_quoted(struct cells *cells)
{
	const char *start = cells->out;

	for (;;) {
		struct span part = take_before(&cells->rest, '"');

		cells->out = mempcpy(cells->out, part.data, part.length);
		if (!take_text(&cells->rest, "\"\""))
			break;
		*cells->out++ = '"';
	}
	take_char(&cells->rest, '"');
	return (struct span){ start, cells->out - start };
}

static struct span take_cell(struct cells *cells)
{
	struct span cell;

	while (take_char(&cells->rest, ' '))
		;
	if (take_char(&cells->rest, '"')) {
		const char *quote = cells->rest.data - 1;
		struct span after;

		cell = take_quoted(cells);
		after = take_before(&cells->rest, cells->separator);
		skip_spaces(&after);
		/* Else a damaged line of JSON would pass for a header. */
		if (after.length)
			cell = (struct span){ quote, cells->rest.data - quote };
	} else {
		cell = take_before(&cells->rest, cells->separator);
		while (cell.length && cell.data[cell.length - 1] == ' ')
			cell.length--;
	}
	cells->has_ended = !take_char(&cells->rest, cells->separator);
	return cell;
}

/* CloudFront puts spaces between the names, and tabs between the values. */
static struct cells split(struct log_parser *parser, struct span line, char separator)
{
	if (separator == ' ' && memchr(line.data, '\t', line.length))
		separator = '\t';
	return (struct cells){ line, separator, .out = parser->scratch };
}

/* Returns the number of fields that have a column. The last of those ends the columns. */
static size_t find_columns(const struct log_parser *parser, struct cells cells,
			   uint8_t columns[LOG_COLUMN_LIMIT], size_t *column_count)
{
	struct {
		const struct log_meaning *meaning;
		size_t column;
	} best[LOG_FIELDS] = { 0 };
	size_t found = 0;

	for (size_t i = 0; i < LOG_COLUMN_LIMIT && !cells.has_ended; i++) {
		const struct log_meaning *meaning =
			log_dictionary_find(&parser->dictionary, take_cell(&cells));

		if (!best[meaning->field].meaning ||
		    meaning->rank < best[meaning->field].meaning->rank) {
			best[meaning->field].meaning = meaning;
			best[meaning->field].column = i;
		}
	}
	memset(columns, LOG_FIELD_NONE, LOG_COLUMN_LIMIT);
	*column_count = 0;
	for (enum log_field field = LOG_FIELD_NONE + 1; field < LOG_FIELDS; field++) {
		if (!best[field].meaning)
			continue;
		columns[best[field].column] = field;
		*column_count = MAX(*column_count, best[field].column + 1);
		found++;
	}
	return found;
}

static bool adopt_header(struct log_parser *parser, struct span line, char separator, size_t least)
{
	uint8_t columns[LOG_COLUMN_LIMIT];
	size_t count;

	if (find_columns(parser, split(parser, line, separator), columns, &count) < least)
		return false;
	memcpy(parser->columns, columns, sizeof(columns));
	parser->column_count = count;
	parser->separator = separator;
	return true;
}

enum log_line log_header_parse(struct log_parser *parser, struct span line,
			       struct log_entry *entry UNUSED)
{
	size_t least = LEAST_NAMES + (parser->column_count > 0);
	bool is_comment = take_char(&line, '#');

	if (is_comment && take_text(&line, "Fields:")) {
		skip_spaces(&line);
		adopt_header(parser, line, ' ', 0);
		return LOG_LINE_HEADER;
	}
	for (const char *separator = ",\t;|"; *separator; separator++)
		if (adopt_header(parser, line, *separator, least))
			return LOG_LINE_HEADER;
	return is_comment ? LOG_LINE_HEADER : LOG_LINE_FOREIGN;
}

enum log_line log_row_parse(struct log_parser *parser, struct span line, struct log_entry *entry)
{
	struct span texts[LOG_FIELDS] = { 0 };
	struct cells cells;
	size_t count = 0, filled = 0;

	if (!parser->column_count)
		return LOG_LINE_FOREIGN;
	cells = split(parser, line, parser->separator);
	for (; count < parser->column_count && !cells.has_ended; count++) {
		texts[parser->columns[count]] = take_cell(&cells);
		filled += texts[parser->columns[count]].length;
	}
	if (!filled)
		return LOG_LINE_HEADER;
	if (count == parser->column_count)
		return log_entry_fill(parser, texts, entry);
	snprintf(parser->cause, LOG_CAUSE_TEXT, "the row has fewer fields than its header");
	return LOG_LINE_FOREIGN;
}
