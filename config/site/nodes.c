/* The origin and the nodes of a site file, and the tree that they form. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/site/sections.h"
#include "config/site/values.h"

#define AT(member) offsetof(struct site_node, member)

static int read_name(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *name = schema_scalar(schema, value);
	struct site_node *node = out;

	if (!name)
		return -1;
	if (!*name || strlen(name) > LIMIT_NODE_NAME)
		return schema_fail(schema, value, "a name has 1 to %d bytes", LIMIT_NODE_NAME);
	for (const unsigned char *c = (const unsigned char *)name; *c; c++)
		if (*c < 0x80 && !isalnum(*c) && (c == (const void *)name || !strchr("-_.:", *c)))
			return schema_fail(schema, value, "\"%s\": %s", name,
					   "a name has letters and digits, and after the first of "
					   "them also - _ . :");
	if (strcmp(name, NODE_ORIGIN_NAME) == 0)
		return schema_fail(schema, value, "the name \"%s\" is kept for the origin", name);
	node->name_line = schema_line(value);
	return read_text(schema, value, &node->name);
}

static int read_capacity(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site_node *node = out;

	node->capacity_line = schema_line(value);
	return read_amount(schema, value, &node->capacity);
}

static int read_node_url(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site_node *node = out;

	node->url_line = schema_line(value);
	return read_url(schema, value, &node->url);
}

static int read_forward(struct schema *schema, const yaml_node_t *value, void *out)
{
	static const char *const names[] = { [FORWARD_IPIP] = "ipip", [FORWARD_MAC] = "mac", NULL };
	int choice = read_choice(schema, value, names);

	if (choice < 0)
		return -1;
	*(enum forward_method *)out = choice;
	return 0;
}

static const struct field origin_fields[] = {
	{ "url", 0, .read = read_node_url },
	{ "https_url", AT(https_url), .read = read_https_url },
	{ "address", AT(address), .read = read_address },
	{ "forward", AT(forward), .read = read_forward },
	{ 0 },
};

static const struct field node_fields[] = {
	{ "name", 0, .read = read_name, .required = true },
	{ "parent", AT(parent), .read = read_node_ref },
	{ "url", 0, .read = read_node_url },
	{ "https_url", AT(https_url), .read = read_https_url },
	{ "address", AT(address), .read = read_address },
	{ "forward", AT(forward), .read = read_forward },
	{ "distance", AT(distance), .read = read_number },
	{ "bandwidth", AT(bandwidth), .read = read_positive },
	{ "weight", AT(weight), .read = read_positive },
	{ "price", AT(price), .read = read_price },
	{ "capacity", 0, .read = read_capacity },
	{ "max_load", AT(max_load), .read = read_number },
	{ "clients", AT(clients), .read = read_clients },
	{ 0 },
};

static int read_node(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site_node *node = out;

	*node = (struct site_node){ .line = schema_line(value),
				    .distance = 1,
				    .bandwidth = 1,
				    .weight = 1,
				    .max_load = INFINITY };
	return schema_read_mapping(schema, value, node_fields, node);
}

/* Makes room for the origin and `count` nodes, and keeps the origin if it was read first. */
static void size_nodes(struct site *site, size_t count)
{
	struct site_node *nodes = arena_alloc(&site->arena, count + 1, sizeof(*nodes));

	if (site->nodes)
		nodes[NODE_ORIGIN] = site->nodes[NODE_ORIGIN];
	site->nodes = nodes;
	site->node_count = count + 1;
}

int read_origin(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site *site = out;
	struct site_node *origin;

	if (!site->nodes)
		size_nodes(site, 0);
	origin = &site->nodes[NODE_ORIGIN];
	*origin = (struct site_node){ .name = NODE_ORIGIN_NAME,
				      .line = schema_line(value),
				      .max_load = INFINITY };
	if (schema_read_mapping(schema, value, origin_fields, origin) < 0)
		return -1;
	if (!site_node_is_cache(origin))
		return schema_fail(schema, value, "needs a url, an address or both");
	return 0;
}

int read_nodes(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site *site = out;
	size_t count;
	struct site_node *nodes =
		schema_read_list(schema, value, read_node, sizeof(*nodes), &count);

	if (!nodes)
		return -1;
	if (count < 1 || count > LIMIT_NODES)
		return schema_fail(schema, value, "has %zu nodes; a site has 1 to %d", count,
				   LIMIT_NODES);
	size_nodes(site, count);
	memcpy(site->nodes + 1, nodes, count * sizeof(*nodes));
	return 0;
}

node_id site_find_node(const struct site *site, const char *name)
{
	for (size_t low = 0, high = site->node_count; low < high;) {
		size_t middle = (low + high) / 2;
		int order = strcmp(name, site->nodes[site->by_name[middle]].name);

		if (order == 0)
			return site->by_name[middle];
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return NODE_NONE;
}

node_id site_require_node(const struct site *site, const char *role, const char *name,
			  struct error *err)
{
	struct guess guess = { .typed = name };
	node_id id = site_find_node(site, name);

	if (id != NODE_NONE)
		return id;
	for (size_t i = 0; i < site->node_count; i++)
		guess_offer(&guess, site->nodes[i].name);
	error_write(err, "unknown %s \"%.100s\"%s", role, name, guess_hint(&guess));
	return NODE_NONE;
}

int site_resolve(const struct site *site, struct node_ref *ref, const char *key, struct error *err)
{
	ref->id = site_require_node(site, "node", ref->name, err);
	if (ref->id == NODE_NONE)
		return error_prefix(err, "%s:%zu: %s", site->path, ref->line, key);
	return 0;
}

static int compare_names(const void *left, const void *right, void *context)
{
	const struct site_node *nodes = context;
	node_id a = *(const node_id *)left, b = *(const node_id *)right;
	int order = strcmp(nodes[a].name, nodes[b].name);

	return order ? order : a - b;
}

static int index_names(struct site *site, struct error *err)
{
	site->by_name = arena_alloc(&site->arena, site->node_count, sizeof(node_id));
	for (size_t id = 0; id < site->node_count; id++)
		site->by_name[id] = (node_id)id;
	qsort_r(site->by_name, site->node_count, sizeof(node_id), compare_names, site->nodes);

	for (size_t i = 1; i < site->node_count; i++) {
		const struct site_node *first = &site->nodes[site->by_name[i - 1]];
		const struct site_node *again = &site->nodes[site->by_name[i]];

		if (strcmp(first->name, again->name) == 0)
			return error_set(err,
					 "%s:%zu: nodes[%d].name: duplicate name \"%s\", first "
					 "given on line %zu",
					 site->path, again->name_line, site->by_name[i] - 1,
					 again->name, first->name_line);
	}
	return 0;
}

static int resolve_parents(struct site *site, struct error *err)
{
	for (size_t id = 1; id < site->node_count; id++) {
		struct node_ref *parent = &site->nodes[id].parent;

		if (!parent->name)
			continue;
		parent->id = site_require_node(site, "parent", parent->name, err);
		if (parent->id == NODE_NONE)
			return error_prefix(err, "%s:%zu: nodes[%zu].parent", site->path,
					    parent->line, id - 1);
	}
	return 0;
}

static node_id first_in_cycle(const struct site *site, node_id member)
{
	node_id first = member;

	for (node_id id = site->nodes[member].parent.id; id != member;
	     id = site->nodes[id].parent.id)
		first = MIN(first, id);
	return first;
}

static int refuse_cycle(const struct site *site, node_id member, struct error *err)
{
	struct buffer cycle = { 0 };
	node_id id = member;

	do {
		buffer_printf(&cycle, "%s -> ", site->nodes[id].name);
		id = site->nodes[id].parent.id;
	} while (id != member);
	error_write(err, "%s:%zu: nodes[%d].parent: the parents form a cycle: %s%s", site->path,
		    site->nodes[member].parent.line, member - 1, cycle.data,
		    site->nodes[member].name);
	buffer_free(&cycle);
	return -1;
}

static int measure_depths(struct site *site, struct error *err)
{
	for (size_t id = 1; id < site->node_count; id++) {
		struct site_node *node = &site->nodes[id];

		for (node_id up = (node_id)id; up != NODE_ORIGIN; up = site->nodes[up].parent.id)
			if (node->depth++ == site->node_count)
				return refuse_cycle(site, first_in_cycle(site, up), err);
	}
	return 0;
}

static void list_children(struct site *site)
{
	for (size_t id = 1; id < site->node_count; id++)
		site->nodes[site->nodes[id].parent.id].child_count++;
	for (size_t id = 0; id < site->node_count; id++) {
		struct site_node *node = &site->nodes[id];

		node->children = arena_alloc(&site->arena, node->child_count, sizeof(node_id));
		node->child_count = 0;
	}
	for (size_t i = 0; i < site->node_count; i++) {
		node_id id = site->by_name[i];
		struct site_node *parent = &site->nodes[site->nodes[id].parent.id];

		if (id != NODE_ORIGIN)
			parent->children[parent->child_count++] = id;
	}
}

int site_link_nodes(struct site *site, struct error *err)
{
	if (index_names(site, err) < 0 || resolve_parents(site, err) < 0 ||
	    measure_depths(site, err) < 0)
		return -1;
	list_children(site);
	return site_link_clients(site, err);
}
