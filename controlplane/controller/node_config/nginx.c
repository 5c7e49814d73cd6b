/* A whole nginx.conf. */
#include <inttypes.h>
#include <string.h>

#include "controlplane/controller/node_config/cache.h"

#define KEYS_A_MEGABYTE 4000 /* half of what fits: a full zone evicts */
#define LEAST_ZONE_MEGABYTES 16

static void write_head(const struct cache *cache, struct buffer *out)
{
	buffer_printf(out,
		      "# The cache of node %s, written by treeline node-config.\n"
		      "load_module /usr/lib/nginx/modules/ngx_http_cache_purge_module.so;\n"
		      "user www-data;\n"
		      "worker_processes auto;\n"
		      "worker_rlimit_nofile 16384;\n"
		      "events { worker_connections 4096; }\n\n"
		      "http {\n"
		      "    sendfile on;\n"
		      "    server_tokens off;\n"
		      "    map_hash_bucket_size 512;\n"
		      "    variables_hash_max_size 8192;\n"
		      "    log_format treeline '$remote_addr - $remote_user [$time_local] '\n"
		      "        '\"$request\" $status $body_bytes_sent \"$http_referer\" '\n"
		      "        '\"$http_user_agent\" $upstream_cache_status';\n"
		      "    access_log \"%s\" treeline buffer=64k flush=1s;\n\n",
		      cache->node->name, cache->access_log);
}

static void write_store(const struct cache *cache, struct buffer *out)
{
	buffer_printf(out,
		      "    # A copy stays until it is purged, however long nobody asks for it.\n"
		      "    proxy_cache_path \"%s\" levels=1:2 use_temp_path=off inactive=10y\n"
		      "        keys_zone=treeline:%" PRIu64 "m",
		      cache->folder, MAX(cache->copies / KEYS_A_MEGABYTE, LEAST_ZONE_MEGABYTES));
	if (!cache->are_bytes_guessed)
		buffer_printf(out, " max_size=%" PRIu64, cache->bytes);
	buffer_printf(out, ";\n\n");
}

static void write_path_maps(const struct cache *cache, struct buffer *out)
{
	const char *base = cache->base_pattern;

	buffer_printf(out,
		      "    # The request, without this node's own part of the URL.\n"
		      "    map $host$request_uri $treeline_host { \"~%s/\" %s; }\n"
		      "    map $host$request_uri $treeline_path { \"~%s(/[^?]*)\" $2; }\n"
		      "    map $host$uri $treeline_decoded { \"~%s(/.*)\" $2; }\n\n",
		      base, cache->site->key.host ? "$1" : "\"\"", base, base);
	buffer_printf(out,
		      "    # Spellings of one key share a copy wherever decoding loses nothing.\n"
		      "    # Elsewhere only the key's own is stored, which a purge can name.\n"
		      "    map $treeline_path $treeline_name {\n"
		      "        \"~*#|/(?:\\.|%%2E){1,2}(?:/|$)\" \"\";\n"
		      "        \"~*^(?!.*(?://|[^!-~]|%%(?!%s|20|[89A-F])))\"\n"
		      "            \"decoded $treeline_decoded\";\n"
		      "        \"~%s\" \"\";\n"
		      "        default \"exact $treeline_path\";\n"
		      "    }\n"
		      "    map $treeline_name $treeline_odd_path { \"\" 1; }\n",
		      PATTERN_UNRESERVED, PATTERN_RESPELT);
}

static void write_named_query(const struct key_rules *rules, struct buffer *out)
{
	struct buffer names = { 0 };

	for (size_t i = 0; i < rules->name_count; i++) {
		size_t start;

		buffer_printf(&names, "%s", i ? "|" : "");
		start = names.length;
		cache_append_literal(&names, span_of(rules->names[i]));
		buffer_printf(out,
			      "    map &$args $treeline_%zu { \"~(&%s(?:=[^&]*)?)(?:&|$)\" $1; }\n",
			      i, names.data + start);
	}
	buffer_printf(out, "    map \"");
	for (size_t i = 0; i < rules->name_count; i++)
		buffer_printf(out, "$treeline_%zu", i);
	buffer_printf(out,
		      "\" $treeline_query { \"~^&(.*)\" ?$1; }\n"
		      "    map &$args $treeline_odd_names {\n"
		      "        \"~&(%s)(?:=[^&]*)?(?:&.*)?&\\1(?:[=&]|$)\" 1;\n"
		      "        \"~&[^=&]*%s\" 1;\n"
		      "    }\n",
		      names.data, PATTERN_RESPELT);
	buffer_free(&names);
}

static void write_query_maps(const struct key_rules *rules, struct buffer *out)
{
	if (rules->query == KEY_QUERY_NAMES && rules->name_count)
		write_named_query(rules, out);
	else
		buffer_printf(out,
			      "    map $args $treeline_query { default \"%s\"; }\n"
			      "    map $args $treeline_odd_names { default \"\"; }\n",
			      rules->query == KEY_QUERY_KEEP ? "$is_args$args" : "");
	buffer_printf(out,
		      "    map $treeline_query $treeline_odd_query { \"~%s\" 1; }\n"
		      "    map $treeline_odd_names $treeline_sent_query {\n"
		      "        1 $is_args$args;\n"
		      "        default $treeline_query;\n"
		      "    }\n\n",
		      PATTERN_RESPELT);
}

/* The key of an entry in a map of "source/host", where the origin's name is empty. */
static void write_choice(const struct cache_origin *origin, bool is_source, struct buffer *out)
{
	if (!is_source) {
		buffer_printf(out, "        \"/%s\"", origin->site_host);
		return;
	}
	buffer_printf(out, "        \"~^%s/(?i)", origin->node);
	cache_append_literal(out, span_of(origin->site_host));
	buffer_printf(out, "$\"");
}

static void write_origins(const struct cache *cache, struct buffer *out)
{
	struct buffer urls = { 0 }, hosts = { 0 };

	for (size_t i = 0; i < cache->origin_count + cache->source_count; i++) {
		bool is_source = i >= cache->origin_count;
		const struct cache_origin *origin =
			is_source ? &cache->sources[i - cache->origin_count] : &cache->origins[i];

		buffer_printf(out,
			      "    upstream treeline_origin_%zu { server %s:%s max_fails=0; %s}\n",
			      i, origin->host, origin->port, is_source ? "" : "keepalive 32; ");
		write_choice(origin, is_source, &urls);
		buffer_printf(&urls, " \"%s://treeline_origin_%zu%s\";\n",
			      origin->secure ? "https" : "http", i, origin->path);
		write_choice(origin, is_source, &hosts);
		buffer_printf(&hosts, " \"%s\";\n", origin->authority);
	}
	buffer_printf(out,
		      "    upstream treeline_nowhere { server 127.0.0.1:1 down; }\n"
		      "    # A miss goes to the origin, unless the controller names another node.\n"
		      "    map $http_treeline_source/$treeline_host $treeline_origin {\n%s    }\n"
		      "    map $http_treeline_source/$treeline_host $treeline_origin_host {\n"
		      "%s    }\n\n",
		      urls.data, hosts.data);
	buffer_free(&urls);
	buffer_free(&hosts);
}

static void write_access(const struct cache *cache, struct buffer *out)
{
	char text[ADDRESS_TEXT];

	buffer_printf(out, "    geo $treeline_peer {\n        default client;\n");
	for (size_t i = 0; i < cache->controller_count; i++)
		buffer_printf(out, "        %s controller;\n",
			      prefix_format(&cache->controllers[i], text));
	buffer_printf(out, "    }\n"
			   "    map $treeline_peer/$http_treeline_source$http_treeline_fence "
			   "$treeline_forbidden {\n"
			   "        \"~^client/.\" 1;\n"
			   "    }\n\n");
}

static void write_listeners(const struct cache *cache, struct buffer *out)
{
	const char *tls = cache->secure ? " ssl" : "";

	buffer_printf(out, "        listen %s%s;\n", cache->listen, tls);
	if (!strchr(cache->listen, ':'))
		buffer_printf(out, "        listen [::]:%s%s;\n", cache->listen, tls);
	if (cache->secure)
		buffer_printf(out,
			      "        ssl_protocols TLSv1.2 TLSv1.3;\n"
			      "        ssl_certificate \"%s\";\n"
			      "        ssl_certificate_key \"%s\";\n",
			      cache->certificate, cache->private_key);
}

static const char guards[] =
	"\n"
	"        if ($http_user_agent ~ " PATTERN_PROBE_AGENT ") { return 204; }\n"
	"        if ($request_method !~ \"^(GET|HEAD|PURGE)$\") { return 405; }\n"
	"        if ($treeline_path = \"\") { return 404; }\n"
	"        if ($treeline_decoded = \"\") { return 404; }\n"
	"        if ($treeline_forbidden) { return 403; }\n"
	"        if ($treeline_origin = \"\") { return 400; }\n\n"
	"        location @purge {\n"
	"            if ($treeline_peer != controller) { return 403; }\n"
	"            proxy_cache_purge treeline \"$treeline_host $treeline_name$treeline_query\";\n"
	"        }\n\n"
	"        # Waits for any fetch of the object, tells whether there is a copy, fetches "
	"none.\n"
	"        location @fence {\n"
	"            error_log /dev/null;\n"
	"            proxy_pass http://treeline_nowhere;\n"
	"            proxy_cache treeline;\n"
	"            proxy_cache_key \"$treeline_host $treeline_name$treeline_query\";\n"
	"            proxy_cache_lock on;\n"
	"            proxy_cache_lock_timeout 1h;\n"
	"            proxy_cache_use_stale updating;\n"
	"            add_header Treeline-Fence $upstream_cache_status always;\n"
	"        }\n\n"
	"        location / {\n"
	"            error_page 418 = @purge;\n"
	"            error_page 419 = @fence;\n"
	"            if ($http_treeline_fence) { return 419; }\n"
	"            if ($request_method = PURGE) { return 418; }\n\n";

static const char caching[] =
	"            proxy_http_version 1.1;\n"
	"            proxy_set_header Host $treeline_origin_host;\n"
	"            proxy_set_header Connection \"\";\n"
	"            # The origin sees the key and nothing else, so one copy suits every client.\n"
	"            proxy_pass_request_headers off;\n"
	"            proxy_pass_request_body off;\n"
	"            proxy_set_header Content-Length \"\";\n"
	"            proxy_ignore_headers Vary;\n"
	"            proxy_force_ranges on;\n\n"
	"            proxy_cache treeline;\n"
	"            proxy_cache_key \"$treeline_host $treeline_name$treeline_query\";\n"
	"            proxy_cache_bypass $treeline_odd_path $treeline_odd_names "
	"$treeline_odd_query;\n"
	"            proxy_no_cache $treeline_odd_path $treeline_odd_names $treeline_odd_query;\n"
	"            # Only the lock's holder stores its reply, so a fence need wait for no "
	"other.\n"
	"            proxy_cache_lock on;\n"
	"            proxy_cache_lock_age 1h;\n"
	"            # Past a lifetime that the origin gives, a copy serves while it is renewed.\n"
	"            proxy_cache_valid 200 10y;\n"
	"            proxy_cache_revalidate on;\n"
	"            proxy_cache_background_update on;\n"
	"            proxy_cache_use_stale updating error timeout http_500 http_502 http_503 "
	"http_504;\n"
	"            proxy_hide_header X-Cache;\n"
	"            add_header X-Cache $upstream_cache_status always;\n"
	"        }\n";

static const char origin_tls[] =
	"            proxy_ssl_server_name on;\n"
	"            proxy_ssl_name $treeline_origin_host;\n"
	"            proxy_ssl_verify on;\n"
	"            proxy_ssl_verify_depth 4;\n"
	"            proxy_ssl_trusted_certificate /etc/ssl/certs/ca-certificates.crt;\n";

int nginx_write(const struct cache *cache, struct buffer *out, struct error *err)
{
	bool is_origin_secure = cache->origins[0].secure;

	for (size_t i = 0; i < cache->source_count; i++)
		is_origin_secure |= cache->sources[i].secure;
	if (cache->secure && !(cache->certificate && cache->private_key))
		return error_set(err,
				 "the url of %s is https; give --certificate and --private-key",
				 cache->node->name);
	write_head(cache, out);
	write_store(cache, out);
	write_path_maps(cache, out);
	write_query_maps(&cache->site->key, out);
	write_origins(cache, out);
	write_access(cache, out);
	buffer_printf(out, "    server {\n");
	write_listeners(cache, out);
	buffer_printf(out,
		      "%s            proxy_pass $treeline_origin$treeline_path"
		      "$treeline_sent_query;\n%s%s    }\n}\n",
		      guards, is_origin_secure ? origin_tls : "", caching);
	return 0;
}
