/*
 * A layout: holders for each object of one part of the catalogue, and what they ask of each site.
 * Its routes are not kept, since split_flows() finds them again from the prices.
 */
#pragma once

#include "planner/provision/pick.h"

/* A run of objects. A hot object is a part of its own. */
struct part {
	size_t first, count;
};

struct layout_use {
	site_index site;
	double price; /* that the requests were split at */
	double load; /* as a fraction of max_load */
	double fill; /* as a fraction of capacity */
	double held; /* the fraction of the part's objects */
};

struct layout {
	size_t part;
	double storage, serving; /* their bills */
	struct layout_use *uses;
	size_t use_count;
	site_index *holders; /* the part's object i has those from starts[i] to starts[i + 1] */
	uint32_t *starts;

	/* The master programme's. */
	double share;
	uint64_t last_used;
	bool is_barred;
};

/* A layout in the making, and room that is used again for the next. */
struct draft {
	const struct lease *lease;
	struct layout layout; /* its uses are by site */
	size_t object_count, holder_capacity;
	struct flows flows;
};

void draft_init(struct draft *draft, const struct lease *lease);
void draft_free(struct draft *draft);
void draft_begin(struct draft *draft, size_t part);
/* Adds the part's next object. Reorders the holders, and drops the free ones that serve nothing. */
void draft_add(struct draft *draft, const struct quote *quote, struct holders *holders);
/* One allocation, for free(). */
struct layout *draft_finish(const struct draft *draft);

static inline struct holders layout_holders(const struct layout *layout, size_t at)
{
	return (struct holders){ layout->holders + layout->starts[at],
				 layout->starts[at + 1] - layout->starts[at] };
}
