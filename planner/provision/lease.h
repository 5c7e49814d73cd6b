/*
 * The problem of leasing, as every method sees it. In this folder a "site" is a candidate: a node
 * with a price. Sites are numbered in the order of their names, and objects hottest first.
 */
#pragma once

#include "config/site/site.h"
#include "planner/demand/demand.h"
#include "planner/provision/tuning.h"

typedef uint16_t site_index;

struct lease_site {
	node_id node;
	struct site_price price;
	double max_load; /* above 0, and at most all demand */
	struct amount capacity;
};

struct lease_object {
	size_t index; /* in the demand */
	uint64_t size; /* bytes, assumed if not known */
	double rate; /* above 0 */
};

struct lease {
	const struct site *file;
	const struct demand *demand;
	struct lease_site *sites;
	size_t site_count;
	struct lease_object *objects;
	size_t object_count;
	double *distances; /* a row for each site, by node */
	double max_distance; /* finite: with no limit, the longest path */
};

/* Borrows the site file and the demand. */
int lease_init(struct lease *lease, const struct site *file, const struct demand *demand,
	       struct error *err);
void lease_free(struct lease *lease);

/* Bills that no plan is below, and that none is above. */
double lease_floor(const struct lease *lease);
double lease_ceiling(const struct lease *lease);

static inline double lease_distance(const struct lease *lease, size_t site, node_id node)
{
	return lease->distances[site * lease->file->node_count + node];
}

/* A distance to measure others by. Never 0. */
static inline double lease_reach(const struct lease *lease)
{
	return lease->max_distance > 0 ? lease->max_distance : 1;
}

/* What one copy costs. */
static inline double lease_fee(const struct lease *lease, size_t site, size_t object)
{
	return lease->sites[site].price.storage * (double)lease->objects[object].size / LEASE_MB;
}

/* The fraction of the site's `capacity` that one copy takes. */
static inline double lease_fill(const struct lease *lease, size_t site, size_t object)
{
	struct amount capacity = lease->sites[site].capacity;
	double weight = capacity.unit == AMOUNT_BYTES ? (double)lease->objects[object].size : 1;

	return capacity.unit == AMOUNT_UNSET ? 0 : weight / (double)capacity.value;
}
