/*
 * A route table joined to a site by the names of their nodes, and to the nodes that are live now.
 * It takes and gives nodes in the site's numbering. It is small, so a change of site or of live
 * nodes makes a new one and leaves the table alone.
 */
#pragma once

#include "config/site/site.h"
#include "routing/route_table.h"

enum service {
	SERVICE_HTTP, /* needs a node's url */
	SERVICE_DATAGRAM, /* needs its address */
	SERVICE_HTTPS, /* needs its https_url */
	SERVICE_COUNT,
};

static inline bool service_is_offered(enum service service, const struct site_node *node)
{
	if (service == SERVICE_DATAGRAM)
		return node->address.family != IP_NONE;
	return service == SERVICE_HTTPS ? node->https_url : node->url;
}

struct steering {
	const struct route_table *table;
	/* By site node. One that the plan does not know borrows its nearest ancestor's routes. */
	node_id *plan_leaf;
	/* By plan node; NODE_ORIGIN for one that the site lacks. */
	node_id *site_node;
	struct node_set usable[SERVICE_COUNT]; /* in the plan's numbering */
};

/* Refuses a plan that names a node which the site lacks, or puts copies on an access point. */
int steering_check(const struct site *site, const struct plan *plan, struct error *err);

/*
 * Any plan will do here: a node that steering_check() would refuse counts as down. The table must
 * outlive the steering.
 */
void steering_init(struct steering *steering, const struct site *site,
		   const struct route_table *table);
void steering_free(struct steering *steering);

/* Takes a site node out of a set in the plan's numbering. */
static inline void steering_exclude(const struct steering *steering, struct node_set *usable,
				    node_id node)
{
	if (steering->site_node[steering->plan_leaf[node]] == node)
		node_set_remove(usable, steering->plan_leaf[node]);
}

static inline node_id steering_choose_among(const struct steering *steering,
					    const struct node_set *usable, route_id route,
					    node_id leaf, uint32_t flow)
{
	return steering->site_node[route_table_choose(steering->table, route,
						      steering->plan_leaf[leaf], usable, flow)];
}

static inline node_id steering_choose(const struct steering *steering, enum service service,
				      route_id route, node_id leaf, uint32_t flow)
{
	return steering_choose_among(steering, &steering->usable[service], route, leaf, flow);
}
