/*
 * Who serves whom, once the copies are chosen. The requests of one leaf for all objects that it
 * finds at the same holders form one bundle, so a large problem has few bundles.
 */
#pragma once

#include "planner/placement/priced/market.h"

/* The part of a bundle that goes to one holder. */
struct flow {
	double rate;
	double distance;
	uint32_t bundle;
	node_id node;
};

/* Its flows are nearest first, and only the last one's node has no load limit. */
struct bundle {
	uint64_t hash;
	uint32_t first_flow;
	node_id leaf;
	uint8_t flow_count;
	bool is_hot; /* moving these first keeps the objects with shares few */
};

struct routes {
	const struct market *market;
	const struct copies *copies;
	struct problem ranked; /* whose leaves break ties by the prices that the copies came from */

	struct bundle *bundles; /* in the order of their densest objects */
	struct flow *flows;
	size_t bundle_count, bundle_capacity, flow_count, flow_capacity;
	uint32_t *slots; /* a hash table of bundles' indices plus one */
	size_t slot_mask;

	double *loads; /* by node */
	double *tolls; /* by node: with these added to its distance, no flow has a nearer holder */
	double largest_rate; /* of one leaf for one object */
	double cost; /* rate times distance */
	uint64_t pair_count, work;

	/* The object in hand. */
	struct leaf_rate *rates;
	size_t leaf_count;
	bool *holds; /* by node */
	const struct holder_list *holders;
	bool is_hot;
};

/* Routes all demand to these copies, within the load limits, at the least cost. */
void routes_init(struct routes *routes, const struct market *market, const struct copies *copies,
		 const double *prices);
void routes_free(struct routes *routes);

/* Takes the object with that rank in hand. */
void routes_choose_object(struct routes *routes, size_t rank);
/* The bundle that has one leaf's requests for it. */
const struct bundle *routes_find_bundle(struct routes *routes, node_id leaf);
