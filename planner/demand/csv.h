/* Comma-separated values (RFC 4180), in and out. */
#pragma once

#include <stdio.h>

#include "planner/demand/lines.h"

struct csv {
	struct lines lines;
	size_t line; /* on which the last record began */
	struct span *fields; /* each is followed by a NUL, and holds until the next record */
	size_t field_count;

	size_t field_capacity;
	char *text;
};

int csv_open(struct csv *csv, const char *path, struct error *err);
/*
 * Returns 1 for a record and 0 at the end. Blanks outside quotes are trimmed, and records of empty
 * fields are passed over. Errors name file and line.
 */
int csv_next(struct csv *csv, struct error *err);
void csv_close(struct csv *csv);

/* Quotes the field if csv_next() would otherwise read something else. */
void csv_write_field(FILE *out, struct span field);
