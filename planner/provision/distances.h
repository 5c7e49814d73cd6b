/* Shortest paths over `links` and parent links. All are two-way, and none crosses the origin. */
#pragma once

#include "config/site/site.h"

/*
 * A row for each source, with the distance to every node of the site, or INFINITY. The caller
 * frees it.
 */
double *distances_from(const struct site *site, const node_id *sources, size_t count);
