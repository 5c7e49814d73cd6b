/* The route command: where a request would go, by the workers' own tables and code, and why. */
#include "config/control.h"
#include "dataplane/control/commands.h"
#include "dataplane/router.h"

struct decision {
	const struct steering *steering;
	const struct site *site;
	enum service service;
	route_id id;
	struct route route;
	node_id holders[ROUTE_SET_NODES];
	node_id leaf, node; /* in the site's numbering */
	json_t *shares;
};

static const char *name_of(const struct decision *decision, node_id node)
{
	return decision->site->nodes[node].name;
}

static node_id choose(const struct decision *decision, uint32_t flow)
{
	return steering_choose(decision->steering, decision->service, decision->id, decision->leaf,
			       flow);
}

/* Asks once for each share, with the first flow that falls into it. */
static void decide(struct decision *decision)
{
	size_t count;
	const struct plan_share *shares =
		route_shares_of(decision->route.shares, decision->route.share_count,
				decision->steering->plan_leaf[decision->leaf], &count);
	uint32_t flow = 0, largest = 0;

	decision->node = choose(decision, 0);
	decision->shares = json_array();
	for (size_t i = 0; i < count; flow += shares[i++].weight) {
		node_id node = choose(decision, flow);

		json_array_append_new(decision->shares,
				      json_pack("{ss sf}", "node", name_of(decision, node), "share",
						(double)shares[i].weight / PLAN_SHARE_WHOLE));
		if (shares[i].weight > largest) {
			largest = shares[i].weight;
			decision->node = node;
		}
	}
}

/* Returns the reason's name, and writes it as a sentence. */
static const char *explain(const struct router *router, const struct decision *decision,
			   struct buffer *why)
{
	const char *leaf = name_of(decision, decision->leaf);

	if (decision->leaf == NODE_ORIGIN) {
		buffer_printf(why, "the client is in no node's prefixes");
		return "unknown_client";
	}
	if (!router->plan) {
		buffer_printf(why, "no plan is loaded");
		return "no_plan";
	}
	if (decision->id == ROUTE_NONE) {
		buffer_printf(why, "the plan puts this object on no node");
		return "unplanned";
	}
	if (json_array_size(decision->shares)) {
		buffer_printf(why, "the plan splits %s's requests for this object by weight", leaf);
		return "split";
	}
	if (decision->node == NODE_ORIGIN) {
		buffer_printf(why, "no node that holds this object can serve %s", leaf);
		return "unreachable";
	}
	buffer_printf(why, "%s is the first holder in %s's order of preference",
		      name_of(decision, decision->node), leaf);
	return "planned";
}

static json_t *describe(const struct router *router, const struct decision *decision)
{
	const struct plan *plan = decision->steering->table->plan;
	json_t *holders = json_array(), *report;
	struct buffer why = { 0 };
	const char *reason = explain(router, decision, &why);

	for (size_t i = 0; i < decision->route.holder_count; i++)
		json_array_append_new(
			holders,
			control_text(span_of(plan->nodes[decision->route.holders[i]].name)));
	report = json_pack("{ss? ss ss so so ss ss}", "leaf",
			   decision->leaf == NODE_ORIGIN ? NULL : name_of(decision, decision->leaf),
			   "node", name_of(decision, decision->node), "relation",
			   preference_relation(plan, decision->steering->plan_leaf[decision->leaf],
					       decision->steering->plan_leaf[decision->node]),
			   "holders", holders, "shares", decision->shares, "reason", reason, "why",
			   why.data);
	buffer_free(&why);
	return report;
}

static struct span key_of_request(const struct snapshot *snapshot, const json_t *request,
				  const char *object, char scratch[LIMIT_KEY])
{
	const struct key_rules *rules = &snapshot->steering.table->plan->key;
	const char *host = json_string_value(json_object_get(request, "host"));

	if (*object != '/')
		return key_of_name(rules, span_of(object), scratch);
	return key_of_target(rules,
			     http_parts_host(&snapshot->site->http, span_of(host ? host : "")),
			     span_of(object), scratch);
}

int command_route(const struct command_call *call, struct error *err)
{
	const struct snapshot *snapshot = call->router->publisher.snapshot;
	const char *object = command_text(call, "object", err);
	const char *client = object ? command_text(call, "client", err) : NULL;
	struct decision decision = { &snapshot->steering, .site = snapshot->site->site };
	char scratch[LIMIT_KEY];
	struct address address;
	struct span key;

	if (!client)
		return -1;
	if (!address_parse(span_of(client), &address))
		return error_set(err, "client \"%.100s\" is not an IPv4 or IPv6 address", client);
	key = key_of_request(snapshot, call->request, object, scratch);
	if (!key.length)
		return error_set(err, "the object's name is empty or too long");

	decision.service = decision.site->listen.http.count ? SERVICE_HTTP : SERVICE_DATAGRAM;
	decision.leaf = client_table_find(&snapshot->site->clients, address.family, address.bytes);
	decision.id = route_table_find(decision.steering->table, key);
	decision.route =
		route_table_describe(decision.steering->table, decision.id, decision.holders);
	decide(&decision);
	json_object_set_new(call->reply, "key", control_text(key));
	json_object_update_new(call->reply, describe(call->router, &decision));
	return 0;
}
