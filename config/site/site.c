/* The site file as a whole, and its plan section. */
#include "config/site/site.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/file.h"
#include "config/site/sections.h"
#include "config/site/values.h"

static int read_policy(struct schema *schema, const yaml_node_t *value, void *out)
{
	static const char *const names[] = {
		[UNPLANNED_ORIGIN] = "origin",
		[UNPLANNED_RENDEZVOUS] = "rendezvous",
		[UNPLANNED_CARP] = "carp",
		[UNPLANNED_ADC] = "adc",
		NULL,
	};
	int choice = read_choice(schema, value, names);

	if (choice < 0)
		return -1;
	*(enum unplanned_policy *)out = choice;
	return 0;
}

static const struct field unplanned_fields[] = {
	{ "policy", offsetof(struct site_unplanned, policy), .read = read_policy },
	{ "nodes", offsetof(struct site_unplanned, nodes), .read = read_node_refs },
	{ 0 },
};

static int read_unplanned(struct schema *schema, const yaml_node_t *value, void *out)
{
	const struct site_unplanned *unplanned = out;

	if (schema_read_mapping(schema, value, unplanned_fields, out) < 0)
		return -1;
	if (unplanned->policy != UNPLANNED_ORIGIN && !unplanned->nodes.count)
		return schema_fail(schema, value, "this policy needs nodes: [...] to choose from");
	return 0;
}

static const struct field plan_fields[] = {
	{ "budget", offsetof(struct site_plan, budget), .read = read_amount },
	{ "peer_distance", offsetof(struct site_plan, peer_distance), .read = read_number },
	{ "balance", offsetof(struct site_plan, balance), .read = read_number },
	{ "unplanned", offsetof(struct site_plan, unplanned), .read = read_unplanned },
	{ 0 },
};

static const struct field site_fields[] = {
	{ "origin", 0, .read = read_origin, .required = true },
	{ "nodes", 0, .read = read_nodes, .required = true },
	{ "plan", offsetof(struct site, plan), .fields = plan_fields },
	{ "key", offsetof(struct site, key), .fields = key_fields },
	{ "listen", offsetof(struct site, listen), .fields = listen_fields },
	{ "http", offsetof(struct site, http), .fields = http_fields },
	{ "tls", offsetof(struct site, tls), .fields = tls_fields },
	{ "limits", offsetof(struct site, limits), .fields = limits_fields },
	{ "health", offsetof(struct site, health), .read = read_health },
	{ "fleet", offsetof(struct site, fleet), .read = read_fleet },
	{ "links", offsetof(struct site, links), .read = read_links },
	{ "provision", offsetof(struct site, provision), .fields = provision_fields },
	{ 0 },
};

static int link_unplanned(struct site *site, struct error *err)
{
	static const char key[] = "plan.unplanned.nodes";
	const struct node_ref_list *nodes = &site->plan.unplanned.nodes;
	struct node_set seen = { 0 };

	for (struct node_ref *ref = nodes->items; ref && ref < nodes->items + nodes->count; ref++) {
		if (site_resolve(site, ref, key, err) < 0)
			return -1;
		if (ref->id == NODE_ORIGIN || !site_node_is_cache(&site->nodes[ref->id]))
			return error_set(err, "%s:%zu: %s: \"%s\" is not a cache", site->path,
					 ref->line, key, ref->name);
		if (node_set_has(&seen, ref->id))
			return error_set(err, "%s:%zu: %s: lists \"%s\" twice", site->path,
					 ref->line, key, ref->name);
		node_set_add(&seen, ref->id);
	}
	return 0;
}

int site_check_budget(const struct site *site, struct amount budget, struct error *err)
{
	for (size_t id = 1; id < site->node_count && budget.unit != AMOUNT_UNSET; id++) {
		const struct site_node *node = &site->nodes[id];

		if (node->capacity.unit != AMOUNT_UNSET && node->capacity.unit != budget.unit)
			return error_set(err,
					 "%s:%zu: nodes[%zu].capacity: counts %s, but the budget "
					 "counts %s",
					 site->path, node->capacity_line, id - 1,
					 amount_unit_name(node->capacity.unit),
					 amount_unit_name(budget.unit));
	}
	return 0;
}

struct site *site_parse(const char *path, struct span text, struct error *err)
{
	struct site *site = mem_alloc(1, sizeof(*site));

	site->path = arena_strndup(&site->arena, path, strlen(path));
	site->plan = (struct site_plan){ .peer_distance = INFINITY, .balance = INFINITY };
	site->provision.max_distance = INFINITY;
	site_default_serving(site);

	if (schema_read_document(path, text, site_fields, site, &site->arena, err) < 0 ||
	    site_link_nodes(site, err) < 0 || link_unplanned(site, err) < 0 ||
	    site_resolve_links(site, err) < 0 ||
	    site_check_budget(site, site->plan.budget, err) < 0 || site_link_tls(site, err) < 0 ||
	    site_check_serving(site, err) < 0) {
		site_free(site);
		return NULL;
	}
	return site;
}

struct site *site_load(const char *path, struct error *err)
{
	struct buffer text = { 0 };
	struct site *site;

	if (file_read(path, LIMIT_SITE_BYTES, &text, err) < 0)
		return NULL;
	site = site_parse(path, (struct span){ text.data, text.length }, err);
	buffer_free(&text);
	return site;
}

void site_free(struct site *site)
{
	if (!site)
		return;
	arena_free(&site->arena);
	free(site);
}
