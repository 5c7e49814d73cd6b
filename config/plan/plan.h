/*
 * A plan: which nodes hold each object, and in which order each leaf prefers the nodes. A request
 * goes to the first holder in its leaf's order, and to the origin if there is none. Shares are the
 * exception: they split one leaf's requests for one object by weight.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/error.h"
#include "common/memory.h"
#include "common/text.h"
#include "config/amount.h"
#include "config/key.h"
#include "config/node.h"

#define PLAN_SHARE_WHOLE (1U << 30)

struct site;

struct plan_node {
	const char *name;
	node_id parent;
	bool is_leaf; /* it has clients or demand, or no children */
	const node_id *order; /* for its clients; the origin follows unlisted */
	size_t order_length;
	double load; /* requests a second that the planner expects it to serve */

	/* Counted as objects are added. */
	uint64_t copies;
	uint64_t bytes;
};

struct plan_share {
	node_id leaf;
	node_id node; /* a holder, or the origin */
	uint32_t weight; /* a leaf's weights add up to PLAN_SHARE_WHOLE */
};

struct plan_object {
	struct span key;
	uint64_t size; /* bytes; 0 if unknown */
	const node_id *holders; /* ascending; at least one, and never the origin */
	const struct plan_share *shares; /* ascending by leaf, then node */
	uint32_t holder_count;
	uint32_t share_count;
	float rate; /* requests a second from all leaves */
};

struct plan_summary {
	const char *algorithm;
	struct amount budget;
	double cost;
	double bound; /* NAN if none was computed */
	double rate; /* of all demand, planned or not */
};

struct plan {
	uint64_t id; /* the file's checksum, once encoded or decoded */
	struct plan_summary summary;
	struct key_rules key; /* the rules that its keys were made by */
	struct plan_node *nodes; /* by node_id */
	size_t node_count; /* with the origin */
	struct plan_object *objects; /* ascending by key */
	size_t object_count;

	size_t object_capacity;
	struct arena arena;
	struct arena object_arena;
};

/* A plan with no objects and empty orders, whose nodes are numbered as the site's. */
struct plan *plan_create(const struct site *site);
void plan_free(struct plan *plan);

/* These copy what they are given. Objects come in the order of their keys. */
void plan_set_order(struct plan *plan, node_id leaf, const node_id *order, size_t length);
void plan_add_object(struct plan *plan, const struct plan_object *object);

/* Frees the objects, and keeps nodes, rules and summary: all that a built table still needs. */
void plan_drop_objects(struct plan *plan);

/* NULL if the object is not planned. */
const struct plan_object *plan_find_object(const struct plan *plan, struct span key);

/* Checks every promise made in the comments above. */
int plan_validate(const struct plan *plan, struct error *err);

/* The index of `node` in an ascending list, or -1. */
static inline int plan_find_holder(const node_id *holders, size_t count, node_id node)
{
	for (size_t low = 0, high = count; low < high;) {
		size_t middle = (low + high) / 2;

		if (holders[middle] == node)
			return (int)middle;
		if (holders[middle] < node)
			low = middle + 1;
		else
			high = middle;
	}
	return -1;
}
