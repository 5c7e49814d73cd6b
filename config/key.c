#include "config/key.h"

#include <ctype.h>
#include <string.h>

#include "config/url.h"

static int hex_value(unsigned char digit)
{
	return isdigit(digit) ? digit - '0' : tolower(digit) - 'a' + 10;
}

static bool is_unreserved(int c)
{
	return c < 0x80 && (isalnum(c) || c == '-' || c == '.' || c == '_' || c == '~');
}

static bool is_escape(struct span text, size_t at)
{
	return text.data[at] == '%' && at + 2 < text.length &&
	       isxdigit((unsigned char)text.data[at + 1]) &&
	       isxdigit((unsigned char)text.data[at + 2]);
}

static char *put_escape(char *out, unsigned char high, unsigned char low)
{
	int value = 16 * hex_value(high) + hex_value(low);

	if (is_unreserved(value)) {
		*out++ = (char)value;
		return out;
	}
	*out++ = '%';
	*out++ = (char)toupper(high);
	*out++ = (char)toupper(low);
	return out;
}

/* Past a stray '%' nothing is decoded: that could spell a new escape, as "%%34%31" would. */
char *key_normalise(char *out, struct span text)
{
	for (size_t at = 0; at < text.length; at++) {
		if (text.data[at] != '%') {
			*out++ = text.data[at];
			continue;
		}
		if (!is_escape(text, at))
			return mempcpy(out, text.data + at, text.length - at);
		out = put_escape(out, text.data[at + 1], text.data[at + 2]);
		at += 2;
	}
	return out;
}

/* Removes the text up to the first `separator` from *rest, and returns it. */
static struct span take_until(struct span *rest, char separator)
{
	const char *found = rest->length ? memchr(rest->data, separator, rest->length) : NULL;
	struct span taken = { rest->data, found ? (size_t)(found - rest->data) : rest->length };
	size_t used = taken.length + (found != NULL);

	*rest = (struct span){ rest->data + used, rest->length - used };
	return taken;
}

static bool is_named(struct span parameter, const char *name)
{
	struct span spelled = take_until(&parameter, '=');
	char normal[3 * LIMIT_QUERY_NAME];

	if (spelled.length > sizeof(normal))
		return false;
	return span_is((struct span){ normal, key_normalise(normal, spelled) - normal }, name);
}

static char *put_named_parameters(char *out, const struct key_rules *rules, struct span query)
{
	char separator = '?';

	for (size_t i = 0; i < rules->name_count; i++) {
		for (struct span rest = query; rest.length;) {
			struct span parameter = take_until(&rest, '&');

			if (!is_named(parameter, rules->names[i]))
				continue;
			*out++ = separator;
			out = key_normalise(out, parameter);
			separator = '&';
		}
	}
	return out;
}

static struct span build_key(const struct key_rules *rules, struct span host, struct span path,
			     struct span query, char *scratch)
{
	char *out = scratch;

	for (size_t i = 0; i < host.length; i++)
		*out++ = (char)tolower((unsigned char)host.data[i]);
	out = key_normalise(out, path.length ? path : span_of("/"));
	if (rules->query == KEY_QUERY_NAMES) {
		out = put_named_parameters(out, rules, query);
	} else if (rules->query == KEY_QUERY_KEEP && query.length) {
		*out++ = '?';
		out = key_normalise(out, query);
	}
	return (struct span){ scratch, out - scratch };
}

struct span key_of_target(const struct key_rules *rules, struct span host, struct span target,
			  char scratch[LIMIT_KEY])
{
	const struct span none = { scratch, 0 };
	struct span path, query;
	struct url url;

	if (!target.length || target.length > LIMIT_HTTP_TARGET)
		return none;
	if (target.data[0] != '/') {
		if (!url_split(target, &url))
			return none;
		host = url.authority;
		target = url.rest;
	}
	host = rules->host ? url_host(host) : none;
	if (host.length > LIMIT_HOST)
		return none;

	query = target;
	path = take_until(&query, '?');
	if (!host.length && path.length && (rules->query == KEY_QUERY_IGNORE || !query.length) &&
	    !memchr(path.data, '%', path.length))
		return path;
	return build_key(rules, host, path, query, scratch);
}

struct span key_of_name(const struct key_rules *rules, struct span name, char scratch[LIMIT_KEY])
{
	const char *slash = name.length ? memchr(name.data, '/', name.length) : NULL;
	struct span host = { name.data, slash ? slash - name.data : 0 };
	struct url url;

	if (url_split(name, &url))
		return key_of_target(rules, host, name, scratch);
	if (slash && (rules->host || !host.length))
		return key_of_target(rules, host, (struct span){ slash, name.length - host.length },
				     scratch);
	return name.length <= LIMIT_KEY ? name : (struct span){ scratch, 0 };
}

bool key_rules_equal(const struct key_rules *a, const struct key_rules *b)
{
	if (a->host != b->host || a->query != b->query || a->name_count != b->name_count)
		return false;
	for (size_t i = 0; i < a->name_count; i++)
		if (strcmp(a->names[i], b->names[i]) != 0)
			return false;
	return true;
}
