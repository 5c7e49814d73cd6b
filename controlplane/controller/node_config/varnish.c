/* A whole VCL file. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "controlplane/controller/node_config/cache.h"

static void write_head(const struct cache *cache, struct buffer *out)
{
	buffer_printf(out,
		      "# The cache of node %s, written by treeline node-config. Run it with\n"
		      "#   varnishd -a %s%s%s -s malloc,%" PRIu64 "m -f FILE\n"
		      "vcl 4.1;\n\nimport purge;\nimport std;\n\n",
		      cache->node->name, strchr(cache->listen, ':') ? "" : ":",
		      cache->secure && !strchr(cache->listen, ':') ? "8443" : cache->listen,
		      cache->secure ? ",PROXY" : "", (cache->bytes >> 20) + 1);
	for (size_t i = 0; i < cache->origin_count; i++)
		buffer_printf(out, "backend origin_%zu { .host = \"%s:%s\"; }\n", i,
			      cache->origins[i].host, cache->origins[i].port);
	for (size_t i = 0; i < cache->source_count; i++)
		if (!cache->sources[i].secure)
			buffer_printf(out, "backend source_%zu { .host = \"%s:%s\"; }\n", i,
				      cache->sources[i].host, cache->sources[i].port);

	buffer_printf(out, "\nacl controller {\n");
	for (size_t i = 0; i < cache->controller_count; i++) {
		const struct prefix *prefix = &cache->controllers[i];
		char text[ADDRESS_TEXT];

		buffer_printf(out, "    \"%s\"/%u;\n", address_format(&prefix->address, text),
			      prefix->length);
	}
	buffer_printf(out, "}\n\n");
}

static void write_replacement(struct buffer *out, const char *pattern, const char *replacement)
{
	buffer_printf(out, "    set req.url = regsuball(req.url, \"%s\", \"%s\");\n", pattern,
		      replacement);
}

/* VCL cannot compute a replacement, so each has a line. */
static void write_respelling(struct buffer *out)
{
	char pattern[32], replacement[8];

	buffer_printf(out, "# Spells escapes as a key does.\nsub respell {\n");
	for (int digit = 'a'; digit <= 'f'; digit++) {
		snprintf(pattern, sizeof(pattern), "(?<=%%|%%.)%c", digit);
		snprintf(replacement, sizeof(replacement), "%c", digit - 'a' + 'A');
		write_replacement(out, pattern, replacement);
	}
	for (int c = '!'; c <= '~'; c++) {
		snprintf(pattern, sizeof(pattern), "%%%02X", c);
		*key_normalise(replacement, span_of(pattern)) = '\0';
		if (replacement[0] != '%')
			write_replacement(out, pattern, replacement);
	}
	buffer_printf(out, "}\n\n");
}

static void write_named_query(const struct key_rules *rules, struct buffer *out)
{
	buffer_printf(out, "    set req.http.Treeline-Query = "
			   "regsub(req.url, \"^[^?]*\\??\", \"&\");\n"
			   "    set req.http.Treeline-Kept = \"\"");
	for (size_t i = 0; i < rules->name_count; i++) {
		buffer_printf(out, "\n        + regsuball(req.http.Treeline-Query, \"&(?!");
		cache_append_literal(out, span_of(rules->names[i]));
		buffer_printf(out, "(?:[=&]|$))[^&]*\", \"\")");
	}
	buffer_printf(out, ";\n"
			   "    set req.url = regsub(req.url, \"\\?.*\", \"\")\n"
			   "        + regsub(req.http.Treeline-Kept, \"^&\", \"?\");\n"
			   "    unset req.http.Treeline-Query;\n"
			   "    unset req.http.Treeline-Kept;\n");
}

static void write_key(const struct cache *cache, struct buffer *out)
{
	const struct key_rules *rules = &cache->site->key;
	const char *base = cache->base_pattern;

	buffer_printf(
		out,
		"# Leaves the object's key in Treeline-Host and req.url.\n"
		"sub make_key {\n"
		"    set req.url = regsub(req.http.Host, \"\\.?(:[0-9]*)?$\", \"\") + req.url;\n"
		"    if (req.url !~ \"%s/\") { return (synth(404)); }\n"
		"    set req.http.Treeline-Host = std.tolower(regsub(req.url, \"%s/.*\", "
		"\"%s\"));\n"
		"    set req.url = regsub(req.url, \"%s(?=/)\", \"\");\n",
		base, base, rules->host ? "\\1" : "", base);
	if (rules->query != KEY_QUERY_NAMES)
		buffer_printf(out, "    set req.url = regsub(req.url, \"%s\", \"\\1\");\n",
			      rules->query == KEY_QUERY_KEEP ? "^([^?]*)\\?$" : "^([^?]*)\\?.*");
	buffer_printf(out,
		      "    if (req.url ~ \"%s\") {\n"
		      "        # After a stray percent sign, decoding could spell a new escape.\n"
		      "        if (req.url ~ \"%%(?![0-9A-Fa-f]{2})\") {\n"
		      "            set req.http.Treeline-Pass = \"yes\";\n"
		      "        } else {\n"
		      "            call respell;\n"
		      "        }\n"
		      "    }\n",
		      PATTERN_RESPELT);
	if (rules->query == KEY_QUERY_NAMES)
		write_named_query(rules, out);
	buffer_printf(out, "}\n\n");
}

static void write_origins(const struct cache *cache, struct buffer *out)
{
	buffer_printf(out, "sub choose_origin {\n");
	for (size_t i = 0; i < cache->origin_count; i++)
		buffer_printf(out,
			      "    if (req.http.Treeline-Host == \"%s\") {\n"
			      "        set req.backend_hint = origin_%zu;\n"
			      "        set req.http.Host = \"%s\";\n"
			      "        set req.url = \"%s\" + req.url;\n"
			      "    }\n",
			      cache->origins[i].site_host, i, cache->origins[i].authority,
			      cache->origins[i].path);
	buffer_printf(out, "}\n\n");
}

/* The copy stands under the origin's URL, so the source's takes its place only for the fetch. */
static void write_sources(const struct cache *cache, struct buffer *out)
{
	buffer_printf(out, "sub choose_source {\n    if (false) {\n");
	for (size_t i = 0; i < cache->source_count; i++) {
		const struct cache_origin *source = &cache->sources[i];

		if (source->secure)
			continue;
		buffer_printf(
			out,
			"    } else if (req.http.Treeline-Source ~ \"^%s$\"\n"
			"               && req.http.Treeline-Host == \"%s\") {\n"
			"        set req.backend_hint = source_%zu;\n"
			"        set req.http.Host = \"%s\";\n"
			"        set req.http.Treeline-Source = \"%s\" + req.http.Treeline-Key;\n",
			source->node, source->site_host, i, source->authority, source->path);
	}
	buffer_printf(out, "    } else {\n        return (synth(400));\n    }\n}\n\n");
}

static const char caching[] =
	"sub vcl_recv {\n"
	"    if (req.http.User-Agent ~ \"" PATTERN_PROBE_AGENT "\") { return (synth(204)); }\n"
	"    if (req.method !~ \"^(GET|HEAD|PURGE)$\") { return (synth(405)); }\n"
	"    if (req.method == \"PURGE\" && client.ip !~ controller) { return (synth(403)); }\n"
	"    if ((req.http.Treeline-Source || req.http.Treeline-Fence)\n"
	"        && client.ip !~ controller) { return (synth(403)); }\n"
	"    unset req.http.Treeline-Pass;\n"
	"    call make_key;\n"
	"    set req.http.Treeline-Key = req.url;\n"
	"    call choose_origin;\n"
	"    if (req.http.Treeline-Source) { call choose_source; }\n"
	"    unset req.http.Treeline-Key;\n"
	"    if (req.method == \"PURGE\") { return (purge); }\n"
	"    # A fence waits for any fetch of the object, also one that renews a copy.\n"
	"    if (req.http.Treeline-Fence) { set req.grace = 0s; }\n\n"
	"    # One copy must suit every client.\n"
	"    unset req.http.Accept;\n"
	"    unset req.http.Accept-Language;\n"
	"    unset req.http.Authorization;\n"
	"    unset req.http.Cookie;\n"
	"    unset req.http.Origin;\n"
	"    unset req.http.User-Agent;\n"
	"    if (req.http.Treeline-Pass) { return (pass); }\n"
	"    return (hash);\n"
	"}\n\n"
	"sub vcl_hash {\n"
	"    hash_data(req.http.Treeline-Host);\n"
	"    hash_data(req.url);\n"
	"    return (lookup);\n"
	"}\n\n"
	"sub fence {\n"
	"    if (purge.hard() > 0) { return (synth(204, \"PURGED\")); }\n"
	"    return (synth(204, \"MISS\"));\n"
	"}\n\n"
	"sub vcl_hit { if (req.http.Treeline-Fence) { call fence; } }\n"
	"sub vcl_miss { if (req.http.Treeline-Fence) { call fence; } }\n"
	"sub vcl_pass { if (req.http.Treeline-Fence) { return (synth(204)); } }\n"
	"sub vcl_synth {\n"
	"    if (req.http.Treeline-Fence) { set resp.http.Treeline-Fence = resp.reason; }\n"
	"}\n\n"
	"sub vcl_backend_fetch {\n"
	"    if (bereq.http.Treeline-Source) { set bereq.url = bereq.http.Treeline-Source; }\n"
	"    unset bereq.http.Treeline-Source;\n"
	"}\n\n"
	"# Under a hit-for-miss, several fetches could store copies that a fence does not wait "
	"for.\n"
	"sub vcl_backend_response {\n"
	"    if (beresp.status >= 500 && bereq.is_bgfetch) { return (abandon); }\n"
	"    if (beresp.status != 200) { return (pass(1s)); }\n"
	"    # A copy stays until it is purged. Past a lifetime that the origin gives, it serves\n"
	"    # while it is renewed. The built-in rules that follow keep private replies out.\n"
	"    if (beresp.http.Cache-Control !~ \"(?i)max-?age\" && !beresp.http.Expires) {\n"
	"        set beresp.ttl = 10y;\n"
	"    }\n"
	"    set beresp.grace = 10y;\n"
	"}\n\n"
	"sub vcl_beresp_hitmiss {\n"
	"    return (pass(10s));\n"
	"}\n\n"
	"sub vcl_deliver {\n"
	"    if (obj.hits > 0) {\n"
	"        set resp.http.X-Cache = \"HIT\";\n"
	"    } else {\n"
	"        set resp.http.X-Cache = \"MISS\";\n"
	"    }\n"
	"}\n";

int varnish_write(const struct cache *cache, struct buffer *out, struct error *err)
{
	if (cache->origins[0].secure)
		return error_set(err, "%s:%zu: url: Varnish cannot fetch from an https origin",
				 cache->site->path, cache->site->nodes[NODE_ORIGIN].url_line);
	write_head(cache, out);
	write_respelling(out);
	write_key(cache, out);
	write_origins(cache, out);
	write_sources(cache, out);
	buffer_printf(out, "%s", caching);
	return 0;
}
