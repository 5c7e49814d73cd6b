#include "dataplane/engine/snapshot.h"

#include <stdlib.h>

struct site_tables *site_tables_create(struct site *site)
{
	struct site_tables *tables = mem_alloc(1, sizeof(*tables));

	tables->site = site;
	client_table_init(&tables->clients, site);
	http_parts_init(&tables->http, site);
	listeners_init(&tables->listeners, &site->listen);
	return tables;
}

void site_tables_free(struct site_tables *tables)
{
	if (!tables)
		return;
	http_parts_free(&tables->http);
	client_table_free(&tables->clients);
	site_free(tables->site);
	free(tables);
}

struct plan_tables *plan_tables_create(struct plan *plan, uint64_t seed, enum cpu_vectors vectors,
				       struct error *err)
{
	struct route_table *routes = route_table_create(plan, seed, vectors, err);
	struct plan_tables *tables;

	if (!routes) {
		plan_free(plan);
		return NULL;
	}
	plan_drop_objects(plan);
	tables = mem_alloc(1, sizeof(*tables));
	*tables = (struct plan_tables){ plan, routes };
	return tables;
}

void plan_tables_free(struct plan_tables *tables)
{
	if (!tables)
		return;
	route_table_free(tables->routes);
	plan_free(tables->plan);
	free(tables);
}

struct snapshot *snapshot_create(const struct site_tables *site, const struct plan_tables *plan,
				 const struct node_set *down)
{
	struct snapshot *snapshot = mem_alloc(1, sizeof(*snapshot));

	snapshot->site = site;
	steering_init(&snapshot->steering, site->site, plan->routes, down);
	return snapshot;
}

void snapshot_free(struct snapshot *snapshot)
{
	if (!snapshot)
		return;
	steering_free(&snapshot->steering);
	free(snapshot);
}
