/* Long lists, as CSV or JSON. Rows are printed as they come, since they may not fit in memory. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

struct listing {
	bool json;
	size_t rows;
};

static inline struct listing listing_begin(bool json, const char *csv_header)
{
	fputs(json ? "[" : csv_header, stdout);
	return (struct listing){ .json = json };
}

/* Frees the row. */
static inline void listing_print_json(struct listing *listing, json_t *row)
{
	fputs(listing->rows++ ? ",\n  " : "\n  ", stdout);
	json_dumpf(row, stdout, JSON_REAL_PRECISION(10));
	json_decref(row);
}

static inline void listing_end(const struct listing *listing)
{
	if (listing->json)
		puts("\n]");
}
