/* Seeded random sites and plans. */
#pragma once

#include "config/plan/plan.h"
#include "tests/unit/support.h"

struct site_shape {
	uint64_t seed;
	size_t nodes;
	size_t parents; /* only the first so many nodes have children */
	bool peering;
	bool reversed; /* the same site, listed backwards */
};

/* Some nodes lack a url, an address or both; the node named n0 has both. */
struct site *sample_site(struct site_shape shape);

/* The same seed gives the same plan. One object in `split_one_in` has shares; 0 for none. */
struct plan *sample_plan(const struct site *site, uint64_t seed, size_t objects, size_t max_holders,
			 size_t split_one_in);
