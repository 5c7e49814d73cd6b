#include "dataplane/engine/snapshot.h"

#include <stdlib.h>

#include "config/plan/stream.h"

struct site_tables *site_tables_create(struct site *site)
{
	struct site_tables *tables = mem_alloc(1, sizeof(*tables));

	tables->site = site;
	client_table_init(&tables->clients, site);
	http_parts_init(&tables->http, site);
	listeners_init(&tables->listeners, &site->listen);
	if (site->plan.unplanned.policy != UNPLANNED_ORIGIN) {
		tables->unplanned = arena_alloc(&site->arena, 1, sizeof(*tables->unplanned));
		unplanned_init(tables->unplanned, site);
	}
	return tables;
}

void site_tables_free(struct site_tables *tables)
{
	if (!tables)
		return;
	if (tables->unplanned)
		unplanned_free(tables->unplanned);
	http_parts_free(&tables->http);
	client_table_free(&tables->clients);
	site_free(tables->site);
	free(tables);
}

static struct plan_tables *join(struct plan *plan, struct route_table *routes)
{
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

struct plan_tables *plan_tables_create(struct plan *plan, uint64_t seed, enum cpu_vectors vectors,
				       struct error *err)
{
	return join(plan, route_table_create(plan, seed, vectors, err));
}

struct plan_tables *plan_tables_decode(struct span bytes, uint64_t seed, enum cpu_vectors vectors,
				       struct error *err)
{
	struct plan_stream objects;
	struct plan *plan = plan_stream_open(&objects, bytes, err);
	struct route_table *routes =
		plan ? route_table_create_from(plan, &objects, seed, vectors, err) : NULL;

	plan_stream_close(&objects);
	return join(plan, routes);
}

void plan_tables_free(struct plan_tables *tables)
{
	if (!tables)
		return;
	route_table_free(tables->routes);
	plan_free(tables->plan);
	free(tables);
}

static void sort_node(struct snapshot *snapshot, enum service service, node_id node, bool is_usable)
{
	if (is_usable) {
		node_set_add(&snapshot->usable[service], node);
		return;
	}
	snapshot->has_lost_nodes = true;
	steering_exclude(&snapshot->steering, &snapshot->steering.usable[service], node);
}

struct snapshot *snapshot_create(const struct snapshot_parts *parts)
{
	const struct site *site = parts->site->site;
	struct snapshot *snapshot = mem_alloc(1, sizeof(*snapshot));

	*snapshot = (struct snapshot){ parts->site, parts->hops, parts->overlay,
				       .has_plan = parts->has_plan };
	steering_init(&snapshot->steering, site, parts->plan->routes);
	steering_init(&snapshot->intended, site, parts->plan->routes);
	for (size_t id = 1; id < site->node_count; id++) {
		bool is_up = !parts->down || !node_set_has(parts->down, id);

		if (site->nodes[id].url)
			sort_node(snapshot, SERVICE_HTTP, id, is_up);
		if (site->nodes[id].https_url)
			sort_node(snapshot, SERVICE_HTTPS, id, is_up);
		if (site->nodes[id].address.family != IP_NONE && site->listen.memcached.count)
			sort_node(snapshot, SERVICE_DATAGRAM, id,
				  is_up && parts->hops && parts->hops->hops[id].exit != HOP_NONE);
	}
	snapshot->rethinks_origin = snapshot->has_lost_nodes || parts->site->unplanned;
	return snapshot;
}

void snapshot_free(struct snapshot *snapshot)
{
	if (!snapshot)
		return;
	steering_free(&snapshot->steering);
	steering_free(&snapshot->intended);
	free(snapshot);
}
