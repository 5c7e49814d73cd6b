/*
 * All that a decision needs, and never written once it is published. A snapshot is small: it joins
 * the tables of a site to those of a plan, and shares both with the snapshots before and after it.
 */
#pragma once

#include "dataplane/http/reply.h"
#include "dataplane/net/listeners.h"
#include "routing/client_table.h"
#include "routing/steering.h"

struct site_tables {
	struct site *site;
	struct client_table clients;
	struct http_parts http;
	struct listeners listeners;
};

struct plan_tables {
	struct plan *plan; /* without its objects */
	struct route_table *routes;
};

struct snapshot {
	const struct site_tables *site;
	struct steering steering;
};

/* Takes the site. */
struct site_tables *site_tables_create(struct site *site);
void site_tables_free(struct site_tables *tables);

/* Takes the plan, also when it fails. */
struct plan_tables *plan_tables_create(struct plan *plan, uint64_t seed, enum cpu_vectors vectors,
				       struct error *err);
void plan_tables_free(struct plan_tables *tables);

/* Both tables must outlive the snapshot. `down` may be NULL. */
struct snapshot *snapshot_create(const struct site_tables *site, const struct plan_tables *plan,
				 const struct node_set *down);
void snapshot_free(struct snapshot *snapshot);
