#include "routing/steering.h"

#include <stdlib.h>

int steering_check(const struct site *site, const struct plan *plan, struct error *err)
{
	for (size_t i = 1; i < plan->node_count; i++) {
		const struct plan_node *node = &plan->nodes[i];
		node_id id = site_require_node(site, "node", node->name, err);

		if (id == NODE_NONE)
			return error_prefix(err, "the plan does not fit %s", site->path);
		if (node->copies && !site_node_is_cache(&site->nodes[id]))
			return error_set(err,
					 "the plan does not fit %s: it puts copies on \"%s\", "
					 "which has neither url nor address",
					 site->path, node->name);
	}
	return 0;
}

static void lend_routes(struct steering *steering, const struct site *site)
{
	for (size_t id = 1; id < site->node_count; id++) {
		node_id up = (node_id)id;

		while (up != NODE_ORIGIN && steering->plan_leaf[up] == NODE_ORIGIN)
			up = site->nodes[up].parent.id;
		steering->plan_leaf[id] = steering->plan_leaf[up];
	}
}

void steering_init(struct steering *steering, const struct site *site,
		   const struct route_table *table)
{
	const struct plan *plan = table->plan;

	*steering = (struct steering){
		.table = table,
		.plan_leaf = mem_alloc(site->node_count, sizeof(node_id)),
		.site_node = mem_alloc(plan->node_count, sizeof(node_id)),
	};
	for (size_t i = 1; i < plan->node_count; i++) {
		node_id id = site_find_node(site, plan->nodes[i].name);

		if (id == NODE_NONE)
			continue;
		steering->plan_leaf[id] = (node_id)i;
		steering->site_node[i] = id;
		for (enum service service = 0; service < SERVICE_COUNT; service++)
			if (service_is_offered(service, &site->nodes[id]))
				node_set_add(&steering->usable[service], (node_id)i);
	}
	lend_routes(steering, site);
}

void steering_free(struct steering *steering)
{
	free(steering->plan_leaf);
	free(steering->site_node);
}
