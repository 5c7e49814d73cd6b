/* One object at given prices: which sites should hold it. */
#pragma once

#include "planner/provision/split.h"

/* What a search has decided about a site or a copy. Stored in a byte. */
enum fix {
	FIX_FREE,
	FIX_TAKEN,
	FIX_BARRED,
};

/* The object that `askers` has loaded. Each array is by site. */
struct quote {
	struct askers *askers;
	const double *fees; /* for a copy */
	const double *prices; /* for a unit of rate */
	const uint8_t *fixes;
};

struct pick {
	struct holders holders; /* has room for every site */
	double cost; /* fees and serving */
	double toll;
};

/* Replaces the pick if these holders, which are not its own list, are cheaper. */
bool pick_offer(const struct quote *quote, struct holders holders, struct pick *pick);

/*
 * Local search, from the pick's holders, whatever they are. False if no holders that the fixes
 * allow are near enough.
 */
bool pick_improve(const struct quote *quote, struct pick *pick);

/*
 * Branch and bound, from an improved pick. Returns a cost that no holders are below. That is within
 * `tolerance` of the pick's, unless the search has used up `work`.
 */
double pick_prove(const struct quote *quote, struct pick *pick, double tolerance, double work);
