#include "controlplane/controller/drivers/location.h"

#include <string.h>

#include "config/url.h"

int location_check(const struct site *site, node_id node, struct error *err)
{
	const struct site_node *cache = &site->nodes[node];

	if (!site->key.host || !cache->url || strstr(cache->url, URL_HOST_MARK))
		return 0;
	return error_set(err, "%s:%zu: url: key.host is set, but %s cannot tell hosts apart; %s",
			 site->path, cache->url_line, cache->name,
			 "put {host} in its URL, and list http.hosts");
}

static bool has_dot_segment(struct span target)
{
	const char *query = memchr(target.data, '?', target.length);
	size_t length = query ? (size_t)(query - target.data) : target.length;

	for (size_t start = 0, at = 0; at <= length; at++) {
		struct span segment = { target.data + start, at - start };

		if (at < length && target.data[at] != '/')
			continue;
		if (span_is(segment, ".") || span_is(segment, ".."))
			return true;
		start = at + 1;
	}
	return false;
}

/* Clients choose the keys, so nothing goes into a request line unchecked. */
static bool is_plain_target(struct span target)
{
	for (size_t i = 0; i < target.length; i++) {
		unsigned char c = target.data[i];

		if (c <= ' ' || c == 0x7f || c == '#')
			return false;
	}
	return !has_dot_segment(target);
}

bool location_split_key(const struct site *site, struct span key, struct span *host,
			struct span *target)
{
	const struct text_list *hosts = &site->http.hosts;
	const char *slash = key.length ? memchr(key.data, '/', key.length) : NULL;

	if (!slash)
		return false;
	*host = (struct span){ key.data, slash - key.data };
	*target = (struct span){ slash, key.length - host->length };
	if (!is_plain_target(*target))
		return false;
	if (!site->key.host) {
		*host = span_of(hosts->count ? hosts->items[0] : "");
		return slash == key.data;
	}
	for (size_t i = 0; i < hosts->count; i++)
		if (span_is(*host, hosts->items[i]))
			return true;
	return false;
}

void location_append_base(struct buffer *out, const char *url, struct span host)
{
	const char *mark = strstr(url, URL_HOST_MARK);

	if (mark)
		buffer_printf(out, "%.*s%.*s%s", (int)(mark - url), url, SPAN_ARGS(host),
			      mark + strlen(URL_HOST_MARK));
	else
		buffer_printf(out, "%s", url);
}
