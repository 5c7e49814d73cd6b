/*
 * Where a request goes. The plan's table settles nearly all of them in a few reads. The rest, and
 * any whose reason is wanted, take the full decision, which gives the same node where both apply.
 */
#pragma once

#include "dataplane/engine/snapshot.h"

enum reason {
	REASON_PLANNED,
	REASON_SPLIT,
	REASON_UNREACHABLE, /* planned, but on no node in the leaf's order */
	REASON_FAILOVER, /* the plan's node is down, drained or stale; this is the next holder */
	REASON_ALL_DOWN, /* the same, but no node is left */
	REASON_UNPLANNED,
	REASON_POLICY, /* unplanned, and hashed to a node */
	REASON_HOT, /* unplanned, and spread to its client's leaf */
	REASON_UNKNOWN_CLIENT,
	REASON_NO_PLAN,
	REASON_COUNT,
};

extern const char *const reason_names[REASON_COUNT];

struct question {
	enum service service;
	struct span key;
	uint64_t hash;
	route_id route;
	node_id leaf;
	uint32_t flow;
};

struct verdict {
	node_id node;
	enum reason reason;
};

struct verdict decide_fully(const struct snapshot *snapshot, const struct question *question);

/* NODE_NONE if the request needs decide_fully(). */
static ALWAYS_INLINE node_id decide_quickly(const struct snapshot *snapshot, enum service service,
					    uint64_t hash, route_id route, node_id leaf,
					    uint32_t flow)
{
	node_id node = steering_choose(&snapshot->steering, service, route, leaf, flow);

	if (snapshot->overlay && UNLIKELY(overlay_may_hold(snapshot->overlay, hash)))
		return NODE_NONE;
	if (snapshot->rethinks_origin && node == NODE_ORIGIN &&
	    (route == ROUTE_NONE ? snapshot->site->unplanned != NULL : snapshot->has_lost_nodes))
		return NODE_NONE;
	return node;
}
