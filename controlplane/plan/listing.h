/* Long lists, as CSV or JSON. Rows are printed as they come: there may be more than memory holds.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "config/plan/plan.h"

struct listing {
	const struct plan *plan;
	const struct plan *old; /* when two are compared */
	bool json;
	size_t rows;
};

/* Frees the row. */
static inline void listing_print_json(struct listing *listing, json_t *row)
{
	fputs(listing->rows++ ? ",\n  " : "\n  ", stdout);
	json_dumpf(row, stdout, JSON_REAL_PRECISION(10));
	json_decref(row);
}

static inline void listing_print(struct listing *listing, const char *header,
				 void (*list)(struct listing *))
{
	fputs(listing->json ? "[" : header, stdout);
	list(listing);
	if (listing->json)
		puts("\n]");
}
