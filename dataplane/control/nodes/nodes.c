#include "dataplane/control/nodes/nodes.h"

#include <math.h>
#include <stdlib.h>

#include "common/clock.h"
#include "config/control.h"
#include "dataplane/control/exceptions/table.h"

#define MEASURE_SECONDS 1

static struct node *make(struct nodes *nodes, const char *name)
{
	struct node *node = mem_alloc(1, sizeof(*node));

	*node = (struct node){ .id = NODE_NONE, .is_left_out = true, .next = nodes->first };
	memcpy(node->name, name, strnlen(name, LIMIT_NODE_NAME));
	nodes->first = node;
	return node;
}

struct node *nodes_find(const struct router *router, const char *name)
{
	node_id id = site_find_node(router->site->site, name);
	struct node *node = id != NODE_NONE ? nodes_at(router, id) : router->nodes->first;

	while (node && strcmp(node->name, name) != 0)
		node = node->next;
	return node;
}

struct node *nodes_named(struct router *router, const char *name)
{
	struct node *node = nodes_find(router, name);

	return node ? node : make(router->nodes, name);
}

struct node *nodes_require_cache(struct router *router, const char *name, struct error *err)
{
	const struct site *site = router->site->site;
	node_id id;

	if (strcmp(name, NODE_ORIGIN_NAME) == 0) {
		error_write(err, "the origin is the last resort, and always serves");
		return NULL;
	}
	id = site_require_node(site, "node", name, err);
	if (id == NODE_NONE)
		return NULL;
	if (site_node_is_cache(&site->nodes[id]))
		return nodes_at(router, id);
	error_write(err, "\"%s\" has neither url nor address, so it serves nothing", name);
	return NULL;
}

static void carry_over(struct nodes *nodes, const struct site_tables *tables)
{
	for (size_t id = 0; id < tables->site->node_count; id++)
		nodes->by_id[tables->bank][id] = NULL;
	for (struct node *node = nodes->first; node; node = node->next) {
		node->id = site_find_node(tables->site, node->name);
		if (node->id != NODE_NONE)
			nodes->by_id[tables->bank][node->id] = node;
	}
}

void nodes_join_site(struct router *router)
{
	const struct site *site = router->site->site;
	struct counters *total = router_counters(router);
	struct nodes *nodes = router->nodes;

	carry_over(nodes, router->site);
	nodes->cache_count = 0;
	for (size_t id = 0; id < site->node_count; id++) {
		struct node **node = &nodes->by_id[router->site->bank][id];

		if (!*node)
			*node = make(nodes, site->nodes[id].name);
		(*node)->id = id;
		nodes->cache_count += id != NODE_ORIGIN && site_node_is_cache(&site->nodes[id]);
		/* Only workers write counters, so the bank still holds an earlier site's. */
		(*node)->carried -= total->nodes[router->site->bank][id];
		if (!site->health.is_given || !site_node_is_cache(&site->nodes[id]))
			(*node)->has_failed = false;
	}
	free(total);
	nodes_sort(router);
}

void nodes_leave_site(struct router *router, const struct site_tables *old)
{
	struct counters *total = router_counters(router);

	for (size_t id = 0; id < old->site->node_count; id++)
		router->nodes->by_id[old->bank][id]->carried += total->nodes[old->bank][id];
	free(total);
}

static bool is_out(const struct node *node)
{
	return node->id == NODE_NONE || node->is_drained || node->has_failed;
}

/* Brings `is_left_out` up to date for the nodes that are out, or for those that are not. */
static void leave_out(struct router *router, bool out)
{
	for (struct node *node = router->nodes->first; node; node = node->next) {
		if (is_out(node) != out || node->is_left_out == out)
			continue;
		node->is_left_out = out;
		router->exceptions->is_renumbered |= node->exclusions > 0;
	}
}

static void list_down(struct nodes *nodes)
{
	nodes->down = (struct node_set){ 0 };
	for (const struct node *node = nodes->first; node; node = node->next)
		if (node->id != NODE_NONE && is_out(node))
			node_set_add(&nodes->down, node->id);
}

void nodes_sort(struct router *router)
{
	list_down(router->nodes);
	leave_out(router, false);
	leave_out(router, true);
	router->exceptions->is_renumbered = true;
}

/* A node's exclusions must be in place when it comes back, but its going waits for nothing. */
void nodes_publish(struct router *router)
{
	list_down(router->nodes);
	leave_out(router, false);
	router_publish(router);
	leave_out(router, true);
	if (router->exceptions->is_renumbered)
		router_publish(router);
}

uint64_t nodes_requests(const struct router *router, const struct counters *total, node_id id)
{
	return nodes_at(router, id)->carried + total->nodes[router->site->bank][id];
}

static void measure(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct router *router = context;
	struct counters *total = router_counters(router);
	double now = clock_seconds();

	for (size_t id = 0; id < router->site->site->node_count; id++) {
		struct node *node = nodes_at(router, id);
		uint64_t requests = nodes_requests(router, total, id);

		node->load =
			(double)(requests - node->measured) / (now - router->nodes->measured_at);
		node->measured = requests;
	}
	router->nodes->measured_at = now;
	free(total);
}

/* The site's max_load, else its share under plan.balance of the plan's rate, else INFINITY. */
static double max_load(const struct router *router, node_id id)
{
	const struct site *site = router->site->site;

	if (isfinite(site->nodes[id].max_load) || isinf(site->plan.balance) || !router->plan)
		return site->nodes[id].max_load;
	return site->plan.balance * router->plan->plan->summary.rate /
	       (double)router->nodes->cache_count;
}

static json_t *planned_load(const struct router *router, node_id id)
{
	const struct steering *steering = &router->publisher.snapshot->steering;
	node_id planned = steering->plan_leaf[id];

	if (!router->plan || steering->site_node[planned] != id)
		return json_null();
	return control_number(router->plan->plan->nodes[planned].load);
}

json_t *nodes_describe(const struct router *router, node_id id)
{
	const struct node *node = nodes_at(router, id);
	const char *state = node->has_failed ? "down" : "up";

	return json_pack("{ss ss sb sb sf so so sI}", "name", node->name, "state",
			 node->is_drained ? "drained" : state, "healthy", !node->has_failed,
			 "drained", node->is_drained, "load", node->load, "max_load",
			 control_number(max_load(router, id)), "planned_load",
			 planned_load(router, id), "exclusions", (json_int_t)node->exclusions);
}

json_t *nodes_describe_caches(const struct router *router)
{
	const struct site *site = router->site->site;
	json_t *nodes = json_array();

	for (size_t id = 1; id < site->node_count; id++)
		if (site_node_is_cache(&site->nodes[id]))
			json_array_append_new(nodes, nodes_describe(router, id));
	return nodes;
}

void nodes_start(struct router *router)
{
	struct nodes *nodes = router->nodes = mem_alloc(1, sizeof(*nodes));

	nodes_join_site(router);
	nodes->measured_at = clock_seconds();
	nodes->measuring = event_new(router->loop, -1, EV_PERSIST, measure, router);
	event_add(nodes->measuring, &(struct timeval){ MEASURE_SECONDS, 0 });
}

void nodes_stop(struct router *router)
{
	if (!router->nodes)
		return;
	for (struct node *node = router->nodes->first, *next; node; node = next) {
		next = node->next;
		free(node);
	}
	event_free(router->nodes->measuring);
	free(router->nodes);
}
