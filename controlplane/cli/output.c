#include "controlplane/cli/output.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/memory.h"
#include "config/amount.h"

#define CELL_TEXT 64

int output_report(json_t *report, bool json, text_printer *print_text)
{
	if (json) {
		json_dumpf(report, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
		putchar('\n');
	} else {
		print_text(report);
	}
	json_decref(report);
	return EXIT_DONE;
}

int output_failure(const struct error *err)
{
	log_error("%s", err->text);
	return EXIT_FAILED;
}

/* NULL for a member that is null or absent. */
static const char *format_cell(const json_t *row, const struct column *column, char text[CELL_TEXT])
{
	const json_t *value = json_object_get(row, column->key);
	double number = json_number_value(value);

	if (json_is_boolean(value))
		return json_is_true(value) ? "yes" : "no";
	if (!json_is_number(value))
		return json_string_value(value);
	if (column->kind == COLUMN_BYTES)
		return amount_format((struct amount){ AMOUNT_BYTES, (uint64_t)number }, text);
	if (column->kind == COLUMN_PERCENT)
		snprintf(text, CELL_TEXT, "%.2f%%", 100 * number);
	else if (column->kind == COLUMN_NUMBER && fabs(number) < 1e5)
		snprintf(text, CELL_TEXT, "%.5g", number);
	else
		snprintf(text, CELL_TEXT, "%.0f", number);
	return text;
}

/* In characters, since a node's name may have any letters. */
static size_t text_width(const char *text)
{
	size_t width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

/* 0 for a column with no value. */
static int measure_column(const json_t *rows, const struct column *column)
{
	char text[CELL_TEXT];
	size_t width = 0;

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const char *cell = format_cell(json_array_get(rows, i), column, text);

		if (cell)
			width = MAX(width, MAX(text_width(cell), strlen(column->title)));
	}
	return (int)width;
}

/* A NULL row prints the titles. */
static void print_row(const json_t *row, const struct column *columns, const int *widths)
{
	char text[CELL_TEXT];
	int owed = 0; /* spaces that only a further cell needs */

	for (size_t i = 0; columns[i].key; i++) {
		const char *cell = row ? format_cell(row, &columns[i], text) : columns[i].title;
		bool left = columns[i].kind == COLUMN_TEXT;
		int padding;

		if (!widths[i])
			continue;
		cell = cell ? cell : "-";
		padding = widths[i] - (int)text_width(cell);
		printf("%*s%s", owed + (left ? 0 : padding), "", cell);
		owed = 2 + (left ? padding : 0);
	}
	putchar('\n');
}

void output_table(const json_t *rows, const struct column *columns)
{
	size_t count = 0;
	int *widths;

	if (!json_array_size(rows))
		return;
	while (columns[count].key)
		count++;
	widths = mem_alloc(count, sizeof(*widths));
	for (size_t i = 0; i < count; i++)
		widths[i] = measure_column(rows, &columns[i]);

	print_row(NULL, columns, widths);
	for (size_t i = 0; i < json_array_size(rows); i++)
		print_row(json_array_get(rows, i), columns, widths);
	free(widths);
}

void output_fields(const json_t *object, const struct column *fields)
{
	char text[CELL_TEXT];
	size_t width = 0;

	for (const struct column *field = fields; field->key; field++)
		width = MAX(width, strlen(field->title));
	for (const struct column *field = fields; field->key; field++) {
		const char *cell = format_cell(object, field, text);

		if (cell)
			printf("%-*s  %s\n", (int)width, field->title, cell);
	}
}
