/* Objects that change under a plan, and policies for their replicas, after Su, Katto and Yasuda. */
#pragma once

#include "planner/consistency/refresh.h"
#include "planner/simulate/scenario.h"

#define UPDATE_POLICIES 6
#define UPDATE_MESSAGE_BYTES 100 /* of an invalidation */

struct update_model {
	double lifetime; /* seconds: the median of the objects' mean lifetimes */
	double spread; /* those lie within this factor of it, evenly on a log scale */
	double shape; /* Weibull's b */
	double threshold;
};

/* All of the later part. */
struct update_score {
	const char *policy;
	uint64_t updates; /* of objects that have replicas */
	uint64_t replica_requests;
	uint64_t stale_hits; /* requests that found their replica out of date, and had to wait */
	uint64_t refreshes, invalidations;
	double byte_hops, origin_bytes;
};

/* The replicas are those of the scenario's own plan. Every policy meets the same updates. */
int updates_compare(struct scenario *scenario, const struct update_model *model,
		    struct update_score scores[UPDATE_POLICIES], struct error *err);
