/* The sections of a site file that say how requests are taken: key, listen, http and limits. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "config/site/sections.h"
#include "config/site/values.h"
#include "config/url.h"

static int read_parameter_name(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *name = schema_scalar(schema, value);
	char *normal;

	if (!name)
		return -1;
	if (!*name || strpbrk(name, "&=") || strlen(name) > LIMIT_QUERY_NAME)
		return schema_fail(schema, value, "\"%.100s\" is not the name of a parameter",
				   name);
	normal = arena_alloc(schema->arena, strlen(name) + 1, 1);
	key_normalise(normal, span_of(name));
	*(const char **)out = normal;
	return 0;
}

static int read_query(struct schema *schema, const yaml_node_t *value, void *out)
{
	static const char *const words[] = { "ignore", "keep", NULL };
	struct key_rules *rules = out;

	if (value->type == YAML_SCALAR_NODE) {
		int choice = read_choice(schema, value, words);

		rules->query = choice == 1 ? KEY_QUERY_KEEP : KEY_QUERY_IGNORE;
		return choice < 0 ? -1 : 0;
	}
	rules->query = KEY_QUERY_NAMES;
	rules->names = schema_read_list(schema, value, read_parameter_name, sizeof(char *),
					&rules->name_count);
	if (!rules->names)
		return -1;
	if (rules->name_count > LIMIT_QUERY_NAMES)
		return schema_fail(schema, value, "has more than %d names", LIMIT_QUERY_NAMES);
	for (size_t i = 0; i < rules->name_count; i++)
		for (size_t j = 0; j < i; j++)
			if (strcmp(rules->names[i], rules->names[j]) == 0)
				return schema_fail(schema, value, "lists \"%s\" twice",
						   rules->names[i]);
	return 0;
}

const struct field key_fields[] = {
	{ "host", offsetof(struct key_rules, host), .read = read_bool },
	{ "query", 0, .read = read_query },
	{ 0 },
};

static int read_listener(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);
	struct endpoint *endpoint = out;

	if (!text)
		return -1;
	if (endpoint_parse(text, endpoint, schema->err) < 0)
		return schema_place(schema, value);
	return 0;
}

static int read_listeners(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct endpoint_list *list = out;
	char text[ADDRESS_TEXT];

	list->items = schema_read_list(schema, value, read_listener, sizeof(struct endpoint),
				       &list->count);
	if (!list->items)
		return -1;
	if (list->count > LIMIT_LISTENERS)
		return schema_fail(schema, value, "has more than %d addresses", LIMIT_LISTENERS);
	for (size_t i = 0; i < list->count; i++)
		for (size_t j = 0; j < i; j++)
			if (endpoint_equal(&list->items[i], &list->items[j]))
				return schema_fail(schema, value, "lists %s twice",
						   endpoint_format(&list->items[i], text));
	return 0;
}

const struct field listen_fields[] = {
	{ "http", offsetof(struct site_listen, http), .read = read_listeners },
	{ "https", offsetof(struct site_listen, https), .read = read_listeners },
	{ "memcached", offsetof(struct site_listen, memcached), .read = read_listeners },
	{ 0 },
};

static int read_header_value(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);

	if (!text)
		return -1;
	for (const char *c = text; *c; c++)
		if (iscntrl((unsigned char)*c))
			return schema_fail(schema, value, "a header holds no control character");
	return read_text(schema, value, out);
}

static int read_header(struct schema *schema, const char *name, const yaml_node_t *value, void *out)
{
	static const char *const ours[] = { "Cache-Control", "Connection", "Content-Length",
					    "Date",	     "Location",   "Transfer-Encoding" };
	const char *text, *c = name;

	while (isalnum((unsigned char)*c) || (*c && strchr("!#$%&'*+-.^_`|~", *c)))
		c++;
	if (c == name || *c)
		return schema_fail(schema, value, "\"%s\" is not the name of a header", name);
	for (size_t i = 0; i < ARRAY_SIZE(ours); i++)
		if (strcasecmp(name, ours[i]) == 0)
			return schema_fail(schema, value, "the router sets this header itself");
	if (read_header_value(schema, value, &text) < 0)
		return -1;
	buffer_printf(out, "%s: %s\r\n", name, text);
	if (((struct buffer *)out)->length > LIMIT_HEADER_TEXT)
		return schema_fail(schema, value, "the headers pass %d bytes", LIMIT_HEADER_TEXT);
	return 0;
}

static int read_headers(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct buffer lines = { 0 };
	int result = schema_read_pairs(schema, value, read_header, &lines);

	*(const char **)out =
		lines.data ? arena_strndup(schema->arena, lines.data, lines.length) : "";
	buffer_free(&lines);
	return result;
}

static int read_host(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);
	struct span host;
	char *lower;

	if (!text)
		return -1;
	host = span_of(text);
	if (!host.length || host.length > LIMIT_HOST || !url_authority_is_valid(host) ||
	    url_host(host).length != host.length)
		return schema_fail(schema, value, "\"%s\" is not a host name without a port", text);
	lower = arena_strndup(schema->arena, host.data, host.length);
	for (char *c = lower; *c; c++)
		*c = (char)tolower((unsigned char)*c);
	*(const char **)out = lower;
	return 0;
}

static int read_hosts(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct text_list *list = out;

	list->items = schema_read_list(schema, value, read_host, sizeof(char *), &list->count);
	return list->items ? 0 : -1;
}

const struct field http_fields[] = {
	{ "cache_control", offsetof(struct site_http, cache_control), .read = read_header_value },
	{ "hosts", offsetof(struct site_http, hosts), .read = read_hosts },
	{ "headers", offsetof(struct site_http, headers), .read = read_headers },
	{ "options_headers", offsetof(struct site_http, options_headers), .read = read_headers },
	{ 0 },
};

static int read_backlog(struct schema *schema, const yaml_node_t *value, void *out)
{
	if (read_bytes(schema, value, out) < 0)
		return -1;
	return ((struct amount *)out)->value ? 0 : schema_fail(schema, value, "must be above zero");
}

const struct field limits_fields[] = {
	{ "connections", offsetof(struct site_limits, connections), .read = read_count },
	{ "buffers", offsetof(struct site_limits, buffers), .read = read_bytes },
	{ "backlog", offsetof(struct site_limits, backlog), .read = read_backlog },
	{ "idle_timeout", offsetof(struct site_limits, idle_timeout), .read = read_seconds },
	{ "head_timeout", offsetof(struct site_limits, head_timeout), .read = read_seconds },
	{ "send_timeout", offsetof(struct site_limits, send_timeout), .read = read_seconds },
	{ 0 },
};

void site_default_serving(struct site *site)
{
	site->http = (struct site_http){
		.cache_control = "private, max-age=0",
		.headers = "",
		.options_headers = "",
	};
	site->limits = (struct site_limits){
		.connections = 65536,
		.buffers = { AMOUNT_BYTES, 64 << 20 },
		.backlog = { AMOUNT_BYTES, 64 << 10 },
		.idle_timeout = 60,
		.head_timeout = 10,
		.send_timeout = 30,
	};
}

static bool has_host_mark(const char *url)
{
	return url && strstr(url, URL_HOST_MARK);
}

static int check_host_marks(const struct site *site, struct error *err)
{
	for (size_t id = 0; id < site->node_count && !site->http.hosts.count; id++) {
		const struct site_node *node = &site->nodes[id];
		bool is_plain = has_host_mark(node->url);
		const char *key = is_plain ? "url" : "https_url";
		size_t line = is_plain ? node->url_line : node->line;

		if (!is_plain && !has_host_mark(node->https_url))
			continue;
		error_write(err, "uses %s, but http.hosts is empty", URL_HOST_MARK);
		if (id == NODE_ORIGIN)
			return error_prefix(err, "%s:%zu: origin.%s", site->path, line, key);
		return error_prefix(err, "%s:%zu: nodes[%zu].%s", site->path, line, id - 1, key);
	}
	return 0;
}

int site_check_serving(const struct site *site, struct error *err)
{
	const struct site_node *origin = &site->nodes[NODE_ORIGIN];

	if (site->listen.http.count && !origin->url)
		return error_set(err, "%s:%zu: origin: listen.http needs the origin's url",
				 site->path, origin->line);
	if (site->listen.memcached.count && origin->address.family == IP_NONE)
		return error_set(err, "%s:%zu: origin: listen.memcached needs the origin's address",
				 site->path, origin->line);
	return check_host_marks(site, err);
}
