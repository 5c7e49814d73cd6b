/*
 * The one layer that prints. A command builds its report as JSON; with --json that is the output,
 * and without it the command's text printer reads the same report.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "common/error.h"

#define OPTION_JSON(where)                                                  \
	{                                                                   \
		"json", .help = "print the result as JSON", .flag = (where) \
	}

typedef void text_printer(const json_t *report);

/* Prints the report and frees it. Returns EXIT_DONE. */
int output_report(json_t *report, bool json, text_printer *print_text);

/* Prints the error. Returns EXIT_FAILED. */
int output_failure(const struct error *err);

enum column_kind {
	COLUMN_TEXT,
	COLUMN_COUNT,
	COLUMN_BYTES,
	COLUMN_NUMBER,
	COLUMN_PERCENT, /* of a fraction */
};

struct column {
	const char *key; /* NULL ends a table */
	const char *title;
	enum column_kind kind;
};

/* Aligns an array of objects. A null prints as "-", and a column of nothing else is left out. */
void output_table(const json_t *rows, const struct column *columns);

/* One "title  value" line for each member that is not null. */
void output_fields(const json_t *object, const struct column *fields);
