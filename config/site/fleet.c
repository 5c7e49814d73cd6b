/* The fleet section of a site file. */
#include <string.h>

#include "config/site/sections.h"
#include "config/site/values.h"
#include "config/url.h"

#define PLAIN_SCHEME "nats://"
#define TLS_SCHEME "tls://"
#define USUAL_REPLICAS 3
#define MOST_REPLICAS 5 /* JetStream's limit */
#define LEAST_BEATS 3 /* in a lease */

int site_check_fleet_name(const char *name, struct error *err)
{
	size_t length =
		strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");

	if (!length || length > SITE_FLEET_NAME || name[length])
		return error_set(err,
				 "\"%.100s\" is not a name of 1 to %d letters, digits, - and _",
				 name, SITE_FLEET_NAME);
	return 0;
}

static int read_name(struct schema *schema, const yaml_node_t *value, void *out)
{
	if (read_text(schema, value, out) < 0)
		return -1;
	if (site_check_fleet_name(*(const char **)out, schema->err) < 0)
		return schema_place(schema, value);
	return 0;
}

static const char *after_scheme(const char *url, const char *scheme)
{
	return strncmp(url, scheme, strlen(scheme)) == 0 ? url + strlen(scheme) : NULL;
}

/* No error quotes the URL, since a wrong one may hold a password. */
static int read_server(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *url = schema_scalar(schema, value), *authority;

	if (!url)
		return -1;
	if (strchr(url, '@'))
		return schema_fail(schema, value, "has a user or password; put those in the %s",
				   "file that fleet.credentials names");
	authority = after_scheme(url, PLAIN_SCHEME) ?: after_scheme(url, TLS_SCHEME);
	if (!authority || !url_authority_is_valid(span_of(authority)) ||
	    !url_host(span_of(authority)).length)
		return schema_fail(schema, value,
				   "is not like nats://HOST:4222 or tls://HOST:4222");
	return read_text(schema, value, out);
}

static int read_servers(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct text_list *list = out;

	list->items = schema_read_list(schema, value, read_server, sizeof(char *), &list->count);
	if (list->items && !list->count)
		return schema_fail(schema, value, "needs at least one server");
	return list->items ? 0 : -1;
}

static int read_canaries(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct text_list *list = out;

	list->items = schema_read_list(schema, value, read_name, sizeof(char *), &list->count);
	if (list->items && list->count > SITE_FLEET_CANARIES)
		return schema_fail(schema, value, "has more than %d names", SITE_FLEET_CANARIES);
	return list->items ? 0 : -1;
}

static int read_replicas(struct schema *schema, const yaml_node_t *value, void *out)
{
	if (read_count(schema, value, out) < 0)
		return -1;
	if (*(uint64_t *)out > MOST_REPLICAS)
		return schema_fail(schema, value, "JetStream keeps at most %d", MOST_REPLICAS);
	return 0;
}

static const struct field client_tls_fields[] = {
	{ "ca", offsetof(struct site_fleet_tls, ca), .read = read_file_path },
	{ "chain", offsetof(struct site_fleet_tls, chain), .read = read_file_path },
	{ "key", offsetof(struct site_fleet_tls, key), .read = read_file_path },
	{ 0 },
};

static int read_client_tls(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site_fleet *fleet = out;

	fleet->needs_tls = true;
	if (schema_read_mapping(schema, value, client_tls_fields, &fleet->tls) < 0)
		return -1;
	if (!fleet->tls.chain != !fleet->tls.key)
		return schema_fail(schema, value, "a client certificate needs both chain and key");
	return 0;
}

static const struct field fleet_fields[] = {
	{ "servers", offsetof(struct site_fleet, servers), .read = read_servers, .required = true },
	{ "name", offsetof(struct site_fleet, name), .read = read_name },
	{ "credentials", offsetof(struct site_fleet, credentials), .read = read_file_path },
	{ "tls", 0, .read = read_client_tls },
	{ "replicas", offsetof(struct site_fleet, replicas), .read = read_replicas },
	{ "heartbeat", offsetof(struct site_fleet, heartbeat), .read = read_seconds },
	{ "lease", offsetof(struct site_fleet, lease), .read = read_seconds },
	{ "canaries", offsetof(struct site_fleet, canaries), .read = read_canaries },
	{ "soak", offsetof(struct site_fleet, soak), .read = read_seconds },
	{ 0 },
};

int read_fleet(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site_fleet *fleet = out;

	*fleet = (struct site_fleet){ .name = "main", .heartbeat = 1, .lease = 10 };
	if (schema_read_mapping(schema, value, fleet_fields, fleet) < 0)
		return -1;
	if (fleet->lease / LEAST_BEATS < fleet->heartbeat * (1 - 1e-9))
		return schema_fail(schema, value, "a lease of %gs is under %d heartbeats of %gs",
				   fleet->lease, LEAST_BEATS, fleet->heartbeat);
	if (!fleet->replicas)
		fleet->replicas = MIN(fleet->servers.count, USUAL_REPLICAS);
	for (size_t i = 0; i < fleet->servers.count; i++)
		fleet->needs_tls |= after_scheme(fleet->servers.items[i], TLS_SCHEME) != NULL;
	return 0;
}
