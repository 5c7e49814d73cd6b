/* The route command: where a request would go, by the workers' own tables and code, and why. */
#include "config/control.h"
#include "dataplane/control/commands.h"
#include "dataplane/router.h"

struct decision {
	const struct snapshot *snapshot;
	const struct steering *steering;
	const struct site *site;
	const struct plan *tree; /* the site's own, which the live plan may predate */
	struct question question;
	struct verdict verdict;
	struct route route;
	node_id holders[ROUTE_SET_NODES];
	json_t *shares;
};

static const char *name_of(const struct decision *decision, node_id node)
{
	return decision->site->nodes[node].name;
}

/* Asks once for each share, with the first flow that falls into it. */
static void decide(struct decision *decision)
{
	struct question question = decision->question;
	size_t count;
	const struct plan_share *shares =
		route_shares_of(decision->route.shares, decision->route.share_count,
				decision->steering->plan_leaf[question.leaf], &count);
	uint32_t largest = 0;

	decision->verdict = decide_fully(decision->snapshot, &question);
	decision->shares = json_array();
	for (size_t i = 0; i < count; question.flow += shares[i++].weight) {
		struct verdict verdict = decide_fully(decision->snapshot, &question);

		json_array_append_new(decision->shares,
				      json_pack("{ss sf}", "node", name_of(decision, verdict.node),
						"share",
						(double)shares[i].weight / PLAN_SHARE_WHOLE));
		if (shares[i].weight > largest) {
			largest = shares[i].weight;
			decision->verdict = verdict;
		}
	}
}

static const char *const sentences[REASON_COUNT] = {
	[REASON_PLANNED] = "it is the first holder in the leaf's order of preference",
	[REASON_SPLIT] = "the plan splits the leaf's requests for this object by weight",
	[REASON_UNREACHABLE] = "no node that holds this object can serve the leaf",
	[REASON_FAILOVER] =
		"the plan's node is down, drained or stale, and this is the next holder",
	[REASON_ALL_DOWN] = "every node that could serve it is down, drained or stale",
	[REASON_UNPLANNED] = "the plan puts this object on no node",
	[REASON_POLICY] = "the object is in no plan, and its key hashes to this node",
	[REASON_HOT] = "the object is in no plan but hot, so each leaf serves its own clients",
	[REASON_UNKNOWN_CLIENT] = "the client is in no node's prefixes",
	[REASON_NO_PLAN] = "no plan is loaded",
};

static json_t *describe(const struct decision *decision)
{
	const struct plan *plan = decision->steering->table->plan;
	node_id leaf = decision->question.leaf;
	json_t *holders = json_array();

	for (size_t i = 0; i < decision->route.holder_count; i++)
		json_array_append_new(
			holders,
			control_text(span_of(plan->nodes[decision->route.holders[i]].name)));
	return json_pack("{so ss? ss ss so so ss ss}", "key", control_text(decision->question.key),
			 "leaf", leaf == NODE_ORIGIN ? NULL : name_of(decision, leaf), "node",
			 name_of(decision, decision->verdict.node), "relation",
			 preference_relation(decision->tree, leaf, decision->verdict.node),
			 "holders", holders, "shares", decision->shares, "reason",
			 reason_names[decision->verdict.reason], "why",
			 sentences[decision->verdict.reason]);
}

/* Where a site has both services, a name with no slash in it is a memcached key. */
static enum service service_of(const struct site *site, const char *object)
{
	const struct site_listen *listen = &site->listen;

	if (listen->memcached.count &&
	    (!strchr(object, '/') || !(listen->http.count + listen->https.count)))
		return SERVICE_DATAGRAM;
	return listen->http.count ? SERVICE_HTTP : SERVICE_HTTPS;
}

struct span command_key_of_object(const struct router *router, const json_t *request,
				  const char *object, char scratch[LIMIT_KEY])
{
	const struct snapshot *snapshot = router->publisher.snapshot;
	const struct key_rules *rules = &snapshot->steering.table->plan->key;
	const char *host = json_string_value(json_object_get(request, "host"));

	if (service_of(snapshot->site->site, object) == SERVICE_DATAGRAM)
		return span_of(object);
	if (*object != '/')
		return key_of_name(rules, span_of(object), scratch);
	return key_of_target(rules,
			     http_parts_host(&snapshot->site->http, span_of(host ? host : "")),
			     span_of(object), scratch);
}

int command_route(struct command_call *call, struct error *err)
{
	const struct snapshot *snapshot = call->router->publisher.snapshot;
	const char *object = command_text(call, "object", err);
	const char *client = object ? command_text(call, "client", err) : NULL;
	struct decision decision = { snapshot, &snapshot->steering, snapshot->site->site,
				     .tree = call->router->no_plan->plan };
	const struct route_table *table = snapshot->steering.table;
	char scratch[LIMIT_KEY];
	struct address address;
	struct span key;

	if (!client)
		return -1;
	if (!address_parse(span_of(client), &address))
		return error_set(err, "client \"%.100s\" is not an IPv4 or IPv6 address", client);
	key = command_key_of_object(call->router, call->request, object, scratch);
	if (!key.length)
		return error_set(err, "the object's name is empty or too long");

	decision.question = (struct question){
		.service = service_of(decision.site, object),
		.key = key,
		.hash = route_table_hash(table, key),
		.route = route_table_find(table, key),
		.leaf = client_table_find(&snapshot->site->clients, address.family, address.bytes),
	};
	decision.route = route_table_describe(table, decision.question.route, decision.holders);
	decide(&decision);
	json_object_update_new(call->reply, describe(&decision));
	return 0;
}
