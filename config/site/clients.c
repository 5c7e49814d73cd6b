/* The client prefixes of a site's nodes. */
#include <stdlib.h>
#include <string.h>

#include "config/site/sections.h"

static int read_client(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);
	struct site_prefix *client = out;

	if (!text)
		return -1;
	client->line = schema_line(value);
	if (prefix_parse(text, &client->prefix, schema->err) < 0)
		return schema_place(schema, value);
	return 0;
}

int read_clients(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site_prefix_list *list = out;

	list->items = schema_read_list(schema, value, read_client, sizeof(struct site_prefix),
				       &list->count);
	return list->items ? 0 : -1;
}

static int compare_clients(const void *left, const void *right)
{
	const struct site_prefix *a = left, *b = right;
	int order = prefix_compare(&a->prefix, &b->prefix);

	return order ? order : (a->line > b->line) - (a->line < b->line);
}

static int refuse_shared_prefixes(const struct site *site, struct error *err)
{
	for (size_t i = 1; i < site->clients.count; i++) {
		const struct site_prefix *again = &site->clients.items[i], *first = again - 1;
		char text[ADDRESS_TEXT];

		if (first->leaf != again->leaf && !prefix_compare(&first->prefix, &again->prefix))
			return error_set(err,
					 "%s:%zu: nodes[%d].clients: duplicate prefix %s, which "
					 "line %zu gives to \"%s\"",
					 site->path, again->line, again->leaf - 1,
					 prefix_format(&again->prefix, text), first->line,
					 site->nodes[first->leaf].name);
	}
	return 0;
}

static void gather_clients(struct site *site)
{
	struct site_prefix_list *all = &site->clients;
	size_t count = 0;

	for (size_t id = 1; id < site->node_count; id++)
		count += site->nodes[id].clients.count;
	all->items = arena_alloc(&site->arena, count, sizeof(*all->items));
	for (size_t id = 1; id < site->node_count; id++) {
		struct site_prefix_list *own = &site->nodes[id].clients;

		for (size_t i = 0; i < own->count; i++) {
			own->items[i].leaf = (node_id)id;
			all->items[all->count++] = own->items[i];
		}
	}
}

static int compare_addresses(const void *a, const void *b)
{
	return memcmp(&((const struct site_prefix *)a)->prefix.address,
		      &((const struct site_prefix *)b)->prefix.address, sizeof(struct address));
}

/* Counts the distinct blocks of /16, /24, /32 and so on that hold a longer prefix. */
static int refuse_scattered_prefixes(const struct site *site, struct error *err)
{
	const struct address *last[sizeof(site->clients.items->prefix.address.bytes)] = { 0 };
	size_t blocks = 0;

	for (size_t i = 0; i < site->clients.count; i++) {
		const struct site_prefix *client = &site->clients.items[i];
		const struct address *address = &client->prefix.address;

		for (size_t bytes = 2; 8 * bytes < client->prefix.length; bytes++) {
			blocks += !last[bytes] || last[bytes]->family != address->family ||
				  memcmp(last[bytes]->bytes, address->bytes, bytes) != 0;
			last[bytes] = address;
		}
		if (blocks > LIMIT_CLIENT_BLOCKS)
			return error_set(
				err,
				"%s:%zu: nodes[%d].clients: the site's prefixes would take "
				"more than %d MiB of a router's memory; use shorter ones",
				site->path, client->line, client->leaf - 1,
				LIMIT_CLIENT_BLOCKS >> 10);
	}
	return 0;
}

int site_link_clients(struct site *site, struct error *err)
{
	struct site_prefix_list *all = &site->clients;

	gather_clients(site);
	qsort(all->items, all->count, sizeof(*all->items), compare_addresses);
	if (refuse_scattered_prefixes(site, err) < 0)
		return -1;
	qsort(all->items, all->count, sizeof(*all->items), compare_clients);
	return refuse_shared_prefixes(site, err);
}
