/* Distances between any two nodes of a site. */
#pragma once

#include "config/site/site.h"
#include "routing/preference.h"

struct topology {
	const struct site *site; /* borrowed */
	struct candidate **candidates; /* by leaf, as the router orders them; the origin is last */
	node_id *caches; /* in the order of their names */
	size_t cache_count;
};

/* Only the nodes in `leaves` get candidates. */
void topology_init(struct topology *topology, const struct site *site,
		   const struct node_set *leaves);
void topology_free(struct topology *topology);

/* Along the tree. With peering, the path crosses between the two siblings at its top. */
double topology_distance(const struct topology *topology, node_id a, node_id b);

/* The node itself if it is a cache, else the first above it, else the origin. */
node_id topology_first_cache(const struct topology *topology, node_id node);
