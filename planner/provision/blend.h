/*
 * The master programme: open each site by a fraction, and blend the layouts found so far into one
 * whole for each part, within the open sites' limits, for the least bill. A part may go unserved
 * at a penalty, so there is always a solution.
 */
#pragma once

#include "planner/provision/layout.h"
#include "planner/provision/simplex.h"

/* What a search has decided. */
struct fixes {
	uint8_t *sites;
	uint8_t *copies; /* a row for each object, by site */
};

/* The prices of a site's limits, none below 0. They share one array, which starts at `load`. */
struct rents {
	double *load, *fill; /* by site: for all of its max_load, and all of its capacity */
	double *held; /* a row for each part, by site: for holding all of the part */
	size_t count;
};

struct blend {
	const struct lease *lease;
	const struct part *parts;
	size_t part_count;
	Clp_Simplex *model;
	double scale; /* from bills to CLP's costs */
	double penalty;
	int *links; /* as rents.held: the row that keeps it below the opening, or 0 */
	struct layout **layouts; /* owned */
	size_t count, capacity, loaded;
	uint64_t solves;
	double work;

	/* The last solution. */
	double value;
	double unserved; /* the sum over parts */
	double *opened; /* by site */
	struct rents rents;
	double *worth; /* by part: a layout must cost less, rents included, to be of use */
	struct layout **used; /* part p has those from used_starts[p] to used_starts[p + 1] */
	size_t *used_starts;

	struct rents centre; /* the rents of the best bound so far, kept here for relax() */
};

void rents_init(struct rents *rents, size_t site_count, size_t part_count);

void blend_init(struct blend *blend, const struct lease *lease, const struct part *parts,
		size_t part_count);
void blend_free(struct blend *blend);

/* For each part, the layout that costs least at these rents; a barred one or NULL if need be. */
void blend_find_cheapest(const struct blend *blend, const struct rents *rents,
			 const struct layout **cheapest);

/* Takes the layout, and keeps it if it could improve the last solution. Says whether it did. */
bool blend_offer(struct blend *blend, struct layout *layout);

/* Sets aside what contradicts the fixes, and starts the penalty afresh. */
void blend_restrict(struct blend *blend, const struct fixes *fixes);

/* False once the penalty is so high that whatever is unserved cannot be served. */
bool blend_raise_penalty(struct blend *blend);

/* If this fails, there is no last solution. */
bool blend_solve(struct blend *blend, struct progress *progress);

/* Adds rows against holding more of a part than the site is open. False if none is needed. */
bool blend_link(struct blend *blend);

/* Fills in, by site, how much of a copy of the part's object `at` the last solution has. */
void blend_copies(const struct blend *blend, size_t part, size_t at, double *copies);
