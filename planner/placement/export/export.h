/* The placement problem as an integer programme, for any solver. Its optimum is a mean distance. */
#pragma once

#include "planner/placement/placement.h"

enum export_format {
	EXPORT_LP,
	EXPORT_MPS,
};

/* By the end of the file's name. */
int export_format_of(const char *path, enum export_format *format, struct error *err);

/* Has the cap on moves, but no charge for them. Replaces the file whole, or not at all. */
int export_placement(const struct site *site, const struct demand *demand,
		     const struct placement_options *options, const char *path, struct error *err);
