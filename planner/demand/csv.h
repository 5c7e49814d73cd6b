/* Comma-separated values (RFC 4180): out as the standard has them, and in as people save them. */
#pragma once

#include <stdio.h>

#include "planner/demand/input/lines.h"

struct csv {
	struct lines lines;
	char separator; /* a comma, unless csv_find_header() found another */
	size_t line; /* on which the last record began */
	struct span *fields; /* each is followed by a NUL, and holds until the next record */
	size_t field_count;

	size_t field_capacity;
	char *text;
};

int csv_open(struct csv *csv, const char *path, struct error *err);

/* How well the record in `csv` would do as the header: 0 for not at all. */
typedef int csv_judge(const struct csv *csv);

/*
 * Passes over titles to the first row that scores `enough` with a comma, a semicolon, a tab or a
 * bar between its fields, and makes it the record. Failing that, the record is the best row seen.
 * Returns 0 if there is no row.
 */
int csv_find_header(struct csv *csv, csv_judge *judge, int enough, struct error *err);

/*
 * Returns 1 for a record and 0 at the end. Blanks outside quotes are trimmed, and records of empty
 * fields are passed over. Errors name file and line.
 */
int csv_next(struct csv *csv, struct error *err);
void csv_close(struct csv *csv);

/*
 * Writes what csv_next() reads back as `field`. What a spreadsheet would run as a formula gets an
 * apostrophe in front, which csv_next() takes off again.
 */
void csv_write_field(FILE *out, struct span field);
