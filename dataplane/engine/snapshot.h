/*
 * All that a decision needs, and never written once it is published. A snapshot is small: it joins
 * parts that change at very different rates, and shares them with the snapshots before and after.
 */
#pragma once

#include "dataplane/engine/overlay.h"
#include "dataplane/http/reply.h"
#include "dataplane/net/hop.h"
#include "dataplane/net/listeners.h"
#include "routing/client_table.h"
#include "routing/steering.h"
#include "routing/unplanned.h"

struct site_tables {
	struct site *site;
	struct client_table clients;
	struct http_parts http;
	struct listeners listeners;
	struct unplanned *unplanned; /* NULL under the policy `origin` */
	uint8_t bank; /* of the counters by node; each new site takes the other one */
};

struct plan_tables {
	struct plan *plan; /* without its objects */
	struct route_table *routes;
};

/* Each must outlive the snapshots made from it, but for `down`, which is copied. */
struct snapshot_parts {
	const struct site_tables *site;
	const struct plan_tables *plan;
	bool has_plan; /* else `plan` is an empty one */
	const struct hop_table *hops; /* for this site; NULL only if it has no datagram service */
	const struct overlay *overlay; /* NULL if no object is an exception */
	const struct node_set *down; /* failed or drained site nodes; may be NULL */
};

struct snapshot {
	const struct site_tables *site;
	const struct hop_table *hops;
	const struct overlay *overlay;
	bool has_plan;
	bool has_lost_nodes;
	bool rethinks_origin; /* by that, or by a policy for unplanned objects */
	struct steering steering;
	struct steering intended; /* as if every node were usable */
	struct node_set usable[SERVICE_COUNT]; /* in the site's numbering */
};

/* Takes the site. */
struct site_tables *site_tables_create(struct site *site);
void site_tables_free(struct site_tables *tables);

/* Takes the plan, also when it fails. */
struct plan_tables *plan_tables_create(struct plan *plan, uint64_t seed, enum cpu_vectors vectors,
				       struct error *err);
/* From a plan's file, whose objects are never copied. */
struct plan_tables *plan_tables_decode(struct span bytes, uint64_t seed, enum cpu_vectors vectors,
				       struct error *err);
void plan_tables_free(struct plan_tables *tables);

struct snapshot *snapshot_create(const struct snapshot_parts *parts);
void snapshot_free(struct snapshot *snapshot);
