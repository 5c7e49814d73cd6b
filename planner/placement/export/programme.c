#include "planner/placement/export/programme.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

void programme_free(struct programme *programme)
{
	buffer_free(&programme->notes);
	free(programme->rows.items);
	free(programme->columns.items);
	free(programme->entries);
}

size_t programme_add(struct programme *programme, enum programme_kind kind, double value,
		     const char *format, ...)
{
	bool is_row = kind == PROGRAMME_AT_MOST || kind == PROGRAMME_EQUAL;
	struct programme_vectors *list = is_row ? &programme->rows : &programme->columns;
	struct programme_vector vector = { .kind = kind, .value = value };
	va_list args;

	va_start(args, format);
	vsnprintf(vector.name, sizeof(vector.name), format, args);
	va_end(args);
	list->items = mem_grow(list->items, &list->capacity, list->count + 1, sizeof(vector));
	list->items[list->count] = vector;
	return list->count++;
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
static void write_term(struct buffer *text, double value, const struct programme_vector *column)
{
	buffer_printf(text, "  %c %.17g %s\n", value < 0 ? '-' : '+', value < 0 ? -value : value,
		      column->name);
}

void programme_write_lp(struct programme *programme, struct buffer *text)
{
	const struct programme_entry *end = sort_entries(programme, false);

	write_notes(programme, '\\', text);
	buffer_printf(text, "Minimize\n cost:\n");
	for (size_t i = 0; i < programme->columns.count; i++)
		write_term(text, programme->columns.items[i].value, &programme->columns.items[i]);
	buffer_printf(text, "Subject To\n");
	for (const struct programme_entry *at = programme->entries; at < end;) {
		const struct programme_vector *row = &programme->rows.items[at->row];

		buffer_printf(text, " %s:\n", row->name);
		for (; at < end && &programme->rows.items[at->row] == row; at++)
			write_term(text, at->value, &programme->columns.items[at->column]);
		buffer_printf(text, "  %s %.17g\n",
			      row->kind == PROGRAMME_EQUAL ? "=" : "<=", row->value);
	}
	buffer_printf(text, "Binaries\n");
	for (size_t i = 0; i < programme->columns.count; i++)
		if (programme->columns.items[i].kind == PROGRAMME_BINARY)
			buffer_printf(text, " %s\n", programme->columns.items[i].name);
	buffer_printf(text, "End\n");
}

static void write_mps_columns(struct programme *programme, struct buffer *text)
{
	const struct programme_entry *end = sort_entries(programme, true), *at = programme->entries;

	buffer_printf(text, "COLUMNS\n");
	for (size_t i = 0; i < programme->columns.count; i++) {
		const struct programme_vector *column = &programme->columns.items[i];

		buffer_printf(text, " %s cost %.17g\n", column->name, column->value);
		for (; at < end && at->column == i; at++)
			buffer_printf(text, " %s %s %.17g\n", column->name,
				      programme->rows.items[at->row].name, at->value);
	}
}

void programme_write_mps(struct programme *programme, struct buffer *text)
{
	write_notes(programme, '*', text);
	buffer_printf(text, "NAME placement FREE\nROWS\n N cost\n");
	for (size_t i = 0; i < programme->rows.count; i++)
		buffer_printf(text, " %c %s\n",
			      programme->rows.items[i].kind == PROGRAMME_EQUAL ? 'E' : 'L',
			      programme->rows.items[i].name);
	write_mps_columns(programme, text);
	buffer_printf(text, "RHS\n");
	for (size_t i = 0; i < programme->rows.count; i++)
		if (programme->rows.items[i].value != 0)
			buffer_printf(text, " limits %s %.17g\n", programme->rows.items[i].name,
				      programme->rows.items[i].value);
	buffer_printf(text, "BOUNDS\n");
	for (size_t i = 0; i < programme->columns.count; i++)
		if (programme->columns.items[i].kind == PROGRAMME_BINARY)
			buffer_printf(text, " BV bounds %s\n", programme->columns.items[i].name);
	buffer_printf(text, "ENDATA\n");
}
