#include "config/site/values.h"

#include <assert.h>
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/duration.h"
#include "config/site/site.h"
#include "config/url.h"

int read_text(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);

	if (!text)
		return -1;
	*(const char **)out = arena_strndup(schema->arena, text, strlen(text));
	return 0;
}

int read_choice(struct schema *schema, const yaml_node_t *value, const char *const *words)
{
	const char *text = schema_scalar(schema, value);
	struct buffer known = { 0 };

	if (!text)
		return -1;
	for (int i = 0; words[i]; i++)
		if (strcasecmp(text, words[i]) == 0)
			return i;
	for (int i = 0; words[i]; i++)
		buffer_printf(&known, "%s%s", i ? ", " : "", words[i]);
	schema_fail(schema, value, "\"%s\" is not one of %s", text, known.data);
	buffer_free(&known);
	return -1;
}

int read_bool(struct schema *schema, const yaml_node_t *value, void *out)
{
	static const char *const words[] = { "false", "true", "no", "yes", "off", "on", NULL };
	int choice = read_choice(schema, value, words);

	*(bool *)out = choice % 2 == 1;
	return choice < 0 ? -1 : 0;
}

int read_count(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);
	uint64_t *count = out;

	if (!text)
		return -1;
	if (!text_to_u64(text, count) || *count < 1 || *count > 1U << 31)
		return schema_fail(schema, value, "\"%s\" is not a whole number from 1 to %u", text,
				   1U << 31);
	return 0;
}

int read_number(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);
	double *number = out;

	if (!text)
		return -1;
	if (!text_to_double(text, number))
		return schema_fail(schema, value, "\"%s\" is not a number like 4 or 0.3", text);
	if (*number < 0)
		return schema_fail(schema, value, "\"%s\" is negative", text);
	if (*number > 1e15)
		return schema_fail(schema, value, "\"%s\" is too large", text);
	return 0;
}

int read_positive(struct schema *schema, const yaml_node_t *value, void *out)
{
	if (read_number(schema, value, out) < 0)
		return -1;
	return *(double *)out > 0 ? 0 : schema_fail(schema, value, "must be above zero");
}

int read_seconds(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);

	if (!text)
		return -1;
	if (duration_parse(text, out))
		return 0;
	return schema_fail(schema, value, "\"%s\" is not a time like 250ms, 30s, 5m or 2h", text);
}

int read_amount(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);

	if (!text)
		return -1;
	return amount_parse(text, out, schema->err) < 0 ? schema_place(schema, value) : 0;
}

int read_bytes(struct schema *schema, const yaml_node_t *value, void *out)
{
	const struct amount *amount = out;

	if (read_amount(schema, value, out) < 0)
		return -1;
	if (amount->unit != AMOUNT_BYTES)
		return schema_fail(schema, value, "needs a unit, as in 64MB");
	return 0;
}

int read_address(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);

	if (!text)
		return -1;
	if (!address_parse(span_of(text), out))
		return schema_fail(schema, value, "\"%s\" is not an IPv4 or IPv6 address", text);
	return 0;
}

static_assert(LIMIT_SITE_TEXT <= LIMIT_URL, "schema_scalar() bounds the length of a URL");

static const char *fault_of_authority(struct span authority)
{
	struct span host = url_host(authority);
	const char *end = authority.data + authority.length;
	const char *colon = memchr(host.data + host.length, ':', authority.length - host.length);
	unsigned long port;
	char *after;

	if (memchr(authority.data, '@', authority.length))
		return "has a user name, which every client would be sent";
	if (!host.length || (host.data[0] == '[') != (host.data[host.length - 1] == ']'))
		return "has no host like cdn.example.net or [2001:db8::1]";
	if (!colon)
		return NULL;
	port = strtoul(colon + 1, &after, 10);
	if (!isdigit((unsigned char)colon[1]) || after != end || !port || port > UINT16_MAX)
		return "needs a port from 1 to 65535 after its colon, or brackets around IPv6";
	return NULL;
}

static const char *fault_of_url(const char *text)
{
	const char *mark = strstr(text, URL_HOST_MARK);
	struct url url;

	if (!url_split(span_of(text), &url))
		return "must start with http:// or https://";
	for (const char *c = text; *c; c++) {
		if (c == mark)
			c += strlen(URL_HOST_MARK) - 1;
		else if (*c == '?' || *c == '#')
			return "is the base of a redirect, so it can have no query or fragment";
		else if (*c == '{' || *c == '}')
			return "may have braces only once, in " URL_HOST_MARK;
		else if ((unsigned char)*c <= ' ' || (unsigned char)*c > '~')
			return "has a space or a character outside ASCII";
		else if (strchr("\"<>\\^`|", *c))
			return "has a character that no URL may hold";
	}
	return fault_of_authority(url.authority);
}

int read_url(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *text = schema_scalar(schema, value);
	const char *fault = text ? fault_of_url(text) : NULL;
	size_t length;

	if (!text)
		return -1;
	if (fault)
		return schema_fail(schema, value, "\"%.200s\" %s", text, fault);
	for (length = strlen(text); text[length - 1] == '/';)
		length--;
	*(const char **)out = arena_strndup(schema->arena, text, length);
	return 0;
}

int read_node_ref(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct node_ref *ref = out;

	ref->line = schema_line(value);
	return read_text(schema, value, &ref->name);
}

int read_node_refs(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct node_ref_list *list = out;

	list->items = schema_read_list(schema, value, read_node_ref, sizeof(struct node_ref),
				       &list->count);
	return list->items ? 0 : -1;
}

/* A relative path starts at the site file, so that it does not depend on who runs the router. */
int read_file_path(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *path = schema_scalar(schema, value), *slash = strrchr(schema->file, '/');
	struct buffer joined = { 0 };

	if (!path)
		return -1;
	buffer_printf(&joined, "%.*s%s",
		      slash && *path != '/' ? (int)(slash + 1 - schema->file) : 0, schema->file,
		      path);
	*(const char **)out = arena_strndup(schema->arena, joined.data, joined.length);
	buffer_free(&joined);
	return 0;
}
