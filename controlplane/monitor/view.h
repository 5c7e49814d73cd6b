/* What `treeline top` shows: the rates between two readings of a router. */
#pragma once

#include <jansson.h>

/* The replies to the commands of those names. */
struct reading {
	json_t *status, *stats;
	double time;
};

json_t *view_make(const struct reading *before, const struct reading *now);
/* If there are too many nodes for `lines`, the calmest are left out. */
void view_print(const json_t *view, size_t lines);
