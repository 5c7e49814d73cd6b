#include "planner/placement/export/programme.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

void programme_free(struct programme *programme)
{
	buffer_free(&programme->notes);
	free(programme->rows);
	free(programme->columns);
	free(programme->entries);
}

size_t programme_add_row(struct programme *programme, bool is_equality, double limit,
			 const char *format, ...)
{
	struct programme_row row = { .limit = limit, .is_equality = is_equality };
	va_list args;

	va_start(args, format);
	vsnprintf(row.name, sizeof(row.name), format, args);
	va_end(args);
	programme->rows = mem_grow(programme->rows, &programme->row_capacity,
				   programme->row_count + 1, sizeof(row));
	programme->rows[programme->row_count] = row;
	return programme->row_count++;
}

size_t programme_add_column(struct programme *programme, bool is_binary, double cost,
			    const char *format, ...)
{
	struct programme_column column = { .cost = cost, .is_binary = is_binary };
	va_list args;

	va_start(args, format);
	vsnprintf(column.name, sizeof(column.name), format, args);
	va_end(args);
	programme->columns = mem_grow(programme->columns, &programme->column_capacity,
				      programme->column_count + 1, sizeof(column));
	programme->columns[programme->column_count] = column;
	return programme->column_count++;
}

void programme_add_entry(struct programme *programme, size_t row, size_t column, double value)
{
	programme->entries = mem_grow(programme->entries, &programme->entry_capacity,
				      programme->entry_count + 1, sizeof(*programme->entries));
	programme->entries[programme->entry_count++] =
		(struct programme_entry){ row, column, value };
}

static int compare_sizes(size_t a, size_t b)
{
	return (a > b) - (a < b);
}

static int compare_entries(const void *a, const void *b, void *by_column)
{
	const struct programme_entry *first = a, *second = b;
	int rows = compare_sizes(first->row, second->row);
	int columns = compare_sizes(first->column, second->column);

	return !rows || (*(bool *)by_column && columns) ? columns : rows;
}

/* Returns the end of the entries. */
static const struct programme_entry *sort_entries(struct programme *programme, bool by_column)
{
	qsort_r(programme->entries, programme->entry_count, sizeof(*programme->entries),
		compare_entries, &by_column);
	return programme->entries + programme->entry_count;
}

static void write_notes(const struct programme *programme, char mark, struct buffer *text)
{
	for (const char *line = programme->notes.data; line && *line;) {
		int length = (int)strcspn(line, "\n") + 1;

		buffer_printf(text, "%c %.*s", mark, length, line);
		line += length;
	}
}

/* A term a line, since readers limit the length of one. */
static void write_term(struct buffer *text, double value, const struct programme_column *column)
{
	buffer_printf(text, "  %c %.17g %s\n", value < 0 ? '-' : '+', value < 0 ? -value : value,
		      column->name);
}

void programme_write_lp(struct programme *programme, struct buffer *text)
{
	const struct programme_entry *end = sort_entries(programme, false);

	write_notes(programme, '\\', text);
	buffer_printf(text, "Minimize\n cost:\n");
	for (size_t i = 0; i < programme->column_count; i++)
		write_term(text, programme->columns[i].cost, &programme->columns[i]);
	buffer_printf(text, "Subject To\n");
	for (const struct programme_entry *at = programme->entries; at < end;) {
		const struct programme_row *row = &programme->rows[at->row];

		buffer_printf(text, " %s:\n", row->name);
		for (; at < end && &programme->rows[at->row] == row; at++)
			write_term(text, at->value, &programme->columns[at->column]);
		buffer_printf(text, "  %s %.17g\n", row->is_equality ? "=" : "<=", row->limit);
	}
	buffer_printf(text, "Binaries\n");
	for (size_t i = 0; i < programme->column_count; i++)
		if (programme->columns[i].is_binary)
			buffer_printf(text, " %s\n", programme->columns[i].name);
	buffer_printf(text, "End\n");
}

static void write_mps_columns(struct programme *programme, struct buffer *text)
{
	const struct programme_entry *end = sort_entries(programme, true), *at = programme->entries;

	buffer_printf(text, "COLUMNS\n");
	for (size_t i = 0; i < programme->column_count; i++) {
		const struct programme_column *column = &programme->columns[i];

		buffer_printf(text, " %s cost %.17g\n", column->name, column->cost);
		for (; at < end && at->column == i; at++)
			buffer_printf(text, " %s %s %.17g\n", column->name,
				      programme->rows[at->row].name, at->value);
	}
}

void programme_write_mps(struct programme *programme, struct buffer *text)
{
	write_notes(programme, '*', text);
	buffer_printf(text, "NAME placement FREE\nROWS\n N cost\n");
	for (size_t i = 0; i < programme->row_count; i++)
		buffer_printf(text, " %c %s\n", programme->rows[i].is_equality ? 'E' : 'L',
			      programme->rows[i].name);
	write_mps_columns(programme, text);
	buffer_printf(text, "RHS\n");
	for (size_t i = 0; i < programme->row_count; i++)
		if (programme->rows[i].limit != 0)
			buffer_printf(text, " limits %s %.17g\n", programme->rows[i].name,
				      programme->rows[i].limit);
	buffer_printf(text, "BOUNDS\n");
	for (size_t i = 0; i < programme->column_count; i++)
		if (programme->columns[i].is_binary)
			buffer_printf(text, " BV bounds %s\n", programme->columns[i].name);
	buffer_printf(text, "ENDATA\n");
}
