/*
 * What it costs to send a copy from one node to another: the sum of 1 / bandwidth over the links
 * of the cheapest path, which is hops / bandwidth where links are alike. Paths use the tree and
 * `links`. With peering, two siblings are one link apart, as fast as the slower one's uplink.
 */
#pragma once

#include "config/site/site.h"

struct path {
	float cost;
	uint16_t hops;
};

struct paths {
	const struct site *site; /* borrowed */
	struct path **rows; /* by node; each is worked out when it is first asked for */
};

void paths_init(struct paths *paths, const struct site *site);
/* A zeroed one may be freed. */
void paths_free(struct paths *paths);

struct path paths_between(struct paths *paths, node_id from, node_id to);
