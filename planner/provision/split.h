/* One object and its holders: the cheapest split of its requests that keeps the mean distance. */
#pragma once

#include "planner/provision/flows.h"

/* Rows by leaf are padded to a multiple of this with leaves that ask for nothing. */
#define ASKERS_LANES 4

/* The leaves that ask for one object, and room to work on it. */
struct askers {
	const struct lease *lease;
	uint32_t object;
	struct leaf_rate *leaves;
	size_t count, padded;
	double *rates;
	double *excess; /* a row for each site: the distance, less max_distance */
	double slack; /* the sum of rate times excess that still counts as 0 */
	double *scratch; /* two rows */
	double work;
};

void askers_init(struct askers *askers, const struct lease *lease);
void askers_load(struct askers *askers, size_t object);
void askers_free(struct askers *askers);

static inline const double *askers_excess(const struct askers *askers, size_t site)
{
	return askers->excess + site * askers->padded;
}

struct holders {
	site_index *sites;
	size_t count;
};

/* Each leaf goes to the holder with the least price + toll * distance. */
struct split {
	double cost; /* of serving; INFINITY if the holders are too far */
	double toll; /* above 0, so that ties go to the nearer holder */
};

/* `prices` is by site. May give up with INFINITY once the cost is known to reach `cutoff`. */
struct split split_cost(struct askers *askers, struct holders holders, const double *prices,
			double cutoff);

/* Adds `share` of that split to the flows. It divides one leaf at most. */
void split_flows(struct askers *askers, struct holders holders, const double *prices, double share,
		 struct flows *flows);
