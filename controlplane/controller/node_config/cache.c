#include "controlplane/controller/node_config/cache.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/url.h"
#include "controlplane/controller/drivers/location.h"

/* Stored headers, and the unused end of the last block. */
#define COPY_OVERHEAD 8192
/* Where the mean size is unknown, each guess errs towards room to spare. */
#define SMALL_OBJECT (64 << 10)
#define LARGE_OBJECT (1 << 20)
#define LARGEST_SIZE 0x1p62

void cache_append_literal(struct buffer *pattern, struct span text)
{
	for (size_t i = 0; i < text.length; i++) {
		unsigned char c = text.data[i];

		if (isalnum(c) || strchr("/_-", c))
			buffer_printf(pattern, "%c", c);
		else
			buffer_printf(pattern, c == '.' ? "\\%c" : "\\x%02X", c);
	}
}

static const char *keep(struct cache *cache, struct span text)
{
	return arena_strndup(&cache->arena, text.data, text.length);
}

/* Other characters have meanings of their own in the servers' files. */
static int check_url(const struct site *site, const struct site_node *node, struct error *err)
{
	if (!node->url)
		return error_set(err, "%s:%zu: %s has no url, so it serves no HTTP", site->path,
				 node->line, node->name);
	for (const char *c = node->url; *c; c++)
		if (!isalnum((unsigned char)*c) && !strchr("-._~:/[]{}", *c))
			return error_set(err, "%s:%zu: url: '%c' cannot go into a configuration",
					 site->path, node->url_line, *c);
	return 0;
}

static const char *port_of(struct cache *cache, const struct url *url)
{
	const char *end = url->authority.data + url->authority.length;
	const char *colon = memrchr(url->authority.data, ':', url->authority.length);

	if (!colon || end[-1] == ']' || colon + 1 == end)
		return url->secure ? "443" : "80";
	return keep(cache, (struct span){ colon + 1, end - colon - 1 });
}

static void describe_origin(struct cache *cache, const struct site_node *node,
			    struct cache_origin *origin, const char *host)
{
	struct buffer base = { 0 }, name = { 0 };
	struct url url;

	location_append_base(&base, node->url, span_of(host));
	cache_append_literal(&name, span_of(node->name));
	url_split(span_of(base.data), &url);
	*origin = (struct cache_origin){
		.node = keep(cache, span_of(name.data)),
		.site_host = cache->site->key.host ? host : "",
		.secure = url.secure,
		.authority = keep(cache, url.authority),
		.host = keep(cache, url_host(url.authority)),
		.port = port_of(cache, &url),
		.path = keep(cache, url.rest),
	};
	buffer_free(&name);
	buffer_free(&base);
}

/* A server does not start if it cannot resolve a name, so a source's is used only on request. */
static bool choose_address(struct cache *cache, const struct site_node *node,
			   struct cache_origin *source)
{
	char text[ADDRESS_TEXT], host[ADDRESS_TEXT + 2];
	struct address literal;

	if (cache->resolves_sources || *source->host == '[' ||
	    address_parse(span_of(source->host), &literal))
		return true;
	if (node->address.family == IP_NONE)
		return false;
	address_format(&node->address, text);
	snprintf(host, sizeof(host), strchr(text, ':') ? "[%s]" : "%s", text);
	source->host = keep(cache, span_of(host));
	return true;
}

static void describe_sources(struct cache *cache)
{
	const struct site *site = cache->site;
	const struct text_list *hosts = &site->http.hosts;
	struct error err;

	cache->sources = arena_alloc(&cache->arena, site->node_count * cache->origin_count,
				     sizeof(*cache->sources));
	for (size_t id = 1; id < site->node_count; id++) {
		const struct site_node *node = &site->nodes[id];
		size_t before = cache->source_count;

		if (node == cache->node || check_url(site, node, &err) < 0)
			continue;
		for (size_t i = 0; i < cache->origin_count; i++) {
			struct cache_origin *source = &cache->sources[cache->source_count];

			describe_origin(cache, node, source, hosts->count ? hosts->items[i] : "");
			cache->source_count += choose_address(cache, node, source);
		}
		cache->sources_left_out += cache->source_count == before;
	}
}

/* Returns whether the text has {host}. */
static bool append_with_hosts(struct buffer *pattern, struct span text,
			      const struct text_list *hosts)
{
	size_t length = strlen(URL_HOST_MARK);
	const char *mark = memmem(text.data, text.length, URL_HOST_MARK, length);
	size_t before = mark ? (size_t)(mark - text.data) : text.length;

	cache_append_literal(pattern, (struct span){ text.data, before });
	if (!mark)
		return false;
	for (size_t i = 0; i < hosts->count; i++) {
		buffer_printf(pattern, i ? "|" : "(");
		cache_append_literal(pattern, span_of(hosts->items[i]));
	}
	buffer_printf(pattern, ")");
	cache_append_literal(pattern,
			     (struct span){ mark + length, text.length - before - length });
	return true;
}

static const char *make_base_pattern(struct cache *cache, const struct url *url)
{
	const struct text_list *hosts = &cache->site->http.hosts;
	struct buffer pattern = { 0 };
	const char *kept;

	buffer_printf(&pattern, "^(?i:");
	if (!append_with_hosts(&pattern, url_host(url->authority), hosts)) {
		buffer_truncate(&pattern, 0);
		buffer_printf(&pattern, "^(?:[^/]*");
	}
	buffer_printf(&pattern, ")");
	append_with_hosts(&pattern, url->rest, hosts);
	if (!strstr(cache->node->url, URL_HOST_MARK))
		buffer_printf(&pattern, "()");
	kept = keep(cache, span_of(pattern.data));
	buffer_free(&pattern);
	return kept;
}

int cache_describe(struct cache *cache, const struct site *site, node_id node, struct error *err)
{
	const struct text_list *hosts = &site->http.hosts;
	struct url url;

	cache->site = site;
	cache->node = &site->nodes[node];
	if (node == NODE_ORIGIN)
		return error_set(err, "the origin is no cache; name one of the nodes");
	if (check_url(site, cache->node, err) < 0 ||
	    check_url(site, &site->nodes[NODE_ORIGIN], err) < 0 ||
	    location_check(site, node, err) < 0)
		return -1;

	url_split(span_of(cache->node->url), &url);
	cache->base_pattern = make_base_pattern(cache, &url);
	cache->secure = url.secure;
	if (!cache->listen)
		cache->listen = port_of(cache, &url);

	cache->origin_count = site->key.host ? hosts->count : 1;
	cache->origins = arena_alloc(&cache->arena, cache->origin_count, sizeof(*cache->origins));
	for (size_t i = 0; i < cache->origin_count; i++)
		describe_origin(cache, &site->nodes[NODE_ORIGIN], &cache->origins[i],
				hosts->count ? hosts->items[i] : "");
	describe_sources(cache);
	return 0;
}

static const struct plan_node *find_in_plan(const struct plan *plan, const char *name)
{
	for (size_t id = 1; id < plan->node_count; id++)
		if (strcmp(plan->nodes[id].name, name) == 0)
			return &plan->nodes[id];
	return NULL;
}

/* A plan is doubled, since old and new copies lie side by side during a change. */
static void find_room(const struct cache *cache, const struct plan_node *planned, double *copies,
		      double *bytes)
{
	struct amount limit = cache->node->capacity;
	double factor = limit.unit == AMOUNT_UNSET ? 2 : 1;

	if (limit.unit == AMOUNT_UNSET && planned && planned->copies) {
		*copies = factor * (double)planned->copies;
		*bytes = factor * (double)planned->bytes;
		return;
	}
	if (limit.unit == AMOUNT_UNSET)
		limit = cache->site->plan.budget;
	*(limit.unit == AMOUNT_BYTES ? bytes : copies) = factor * (double)limit.value;
}

int cache_size(struct cache *cache, const struct plan *plan, uint64_t object_size,
	       struct error *err)
{
	const struct plan_node *planned = plan ? find_in_plan(plan, cache->node->name) : NULL;
	double copies = 0, bytes = 0, mean = (double)object_size;

	if (plan && !planned)
		return error_set(err, "the plan has no node %s", cache->node->name);
	find_room(cache, planned, &copies, &bytes);
	if (copies == 0 && bytes == 0)
		return error_set(err, "%s:%zu: nothing says how much %s holds; %s",
				 cache->site->path, cache->node->line, cache->node->name,
				 "give it a capacity, set plan.budget, or name a --plan");

	if (mean == 0 && planned && planned->copies)
		mean = (double)planned->bytes / (double)planned->copies;
	cache->are_bytes_guessed = bytes == 0 && mean == 0;
	if (bytes == 0)
		bytes = copies * (mean > 0 ? mean : LARGE_OBJECT);
	if (copies == 0)
		copies = ceil(bytes / (mean > 0 ? mean : SMALL_OBJECT));
	cache->copies = (uint64_t)MIN(copies, LARGEST_SIZE);
	/* In a small cache, the objects may well be far smaller than the guess. */
	cache->bytes = (uint64_t)MIN(bytes + MAX(copies, 1024) * COPY_OVERHEAD, LARGEST_SIZE);
	return 0;
}
