/* What a site file says for provisioning: prices, further links, and the distance to keep. */
#include <stdio.h>

#include "config/site/sections.h"
#include "config/site/values.h"

static const struct field price_fields[] = {
	{ "open", offsetof(struct site_price, open), .read = read_number },
	{ "storage", offsetof(struct site_price, storage), .read = read_number },
	{ "request", offsetof(struct site_price, request), .read = read_number },
	{ 0 },
};

int read_price(struct schema *schema, const yaml_node_t *value, void *out)
{
	*(struct site_price *)out = (struct site_price){ .is_given = true };
	return schema_read_mapping(schema, value, price_fields, out);
}

static const struct field link_fields[] = {
	{ "from", offsetof(struct site_link, from), .read = read_node_ref, .required = true },
	{ "to", offsetof(struct site_link, to), .read = read_node_ref, .required = true },
	{ "distance", offsetof(struct site_link, distance), .read = read_number },
	{ "bandwidth", offsetof(struct site_link, bandwidth), .read = read_positive },
	{ 0 },
};

static int read_link(struct schema *schema, const yaml_node_t *value, void *out)
{
	*(struct site_link *)out = (struct site_link){ .distance = 1, .bandwidth = 1 };
	return schema_read_mapping(schema, value, link_fields, out);
}

int read_links(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site_link_list *list = out;

	list->items =
		schema_read_list(schema, value, read_link, sizeof(struct site_link), &list->count);
	return list->items ? 0 : -1;
}

const struct field provision_fields[] = {
	{ "max_distance", offsetof(struct site_provision, max_distance), .read = read_number },
	{ 0 },
};

static int resolve_end(const struct site *site, size_t link, const char *end, struct node_ref *ref,
		       struct error *err)
{
	char key[64];

	snprintf(key, sizeof(key), "links[%zu].%s", link, end);
	if (site_resolve(site, ref, key, err) < 0)
		return -1;
	if (ref->id == NODE_ORIGIN)
		return error_set(err, "%s:%zu: %s: no path crosses the origin, so it has no links",
				 site->path, ref->line, key);
	return 0;
}

int site_resolve_links(struct site *site, struct error *err)
{
	for (size_t i = 0; i < site->links.count; i++) {
		struct site_link *link = &site->links.items[i];

		if (resolve_end(site, i, "from", &link->from, err) < 0 ||
		    resolve_end(site, i, "to", &link->to, err) < 0)
			return -1;
		if (link->from.id == link->to.id)
			return error_set(err, "%s:%zu: links[%zu]: joins \"%s\" to itself",
					 site->path, link->to.line, i, link->to.name);
	}
	return 0;
}
