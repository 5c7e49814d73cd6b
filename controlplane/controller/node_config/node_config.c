/* treeline node-config */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/options.h"
#include "config/plan/file.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/controller/node_config/cache.h"

static const struct server {
	const char *name;
	int (*write)(const struct cache *cache, struct buffer *out, struct error *err);
} servers[] = {
	{ "nginx", nginx_write },
	{ "varnish", varnish_write },
};

struct arguments {
	const char *site, *plan, *server_name, *object_size_text;
	struct word_list nodes, controllers;
	bool json;
	const struct server *server;
	struct amount object_size;
	struct cache cache;
};

static int parse_controllers(struct arguments *args, struct error *err)
{
	static char *loopback[] = { "127.0.0.1", "::1" };
	struct word_list list = args->controllers;
	struct cache *cache = &args->cache;

	if (!list.count)
		list = (struct word_list){ loopback, ARRAY_SIZE(loopback) };
	cache->controllers = arena_alloc(&cache->arena, list.count, sizeof(*cache->controllers));
	cache->controller_count = list.count;
	for (size_t i = 0; i < list.count; i++)
		if (prefix_parse(list.words[i], &cache->controllers[i], err) < 0)
			return error_prefix(err, "--controller");
	return 0;
}

static int check_listen(const char *text, struct error *err)
{
	struct endpoint endpoint;
	uint64_t port;

	if (!text || (text_to_u64(text, &port) && port > 0 && port <= UINT16_MAX))
		return 0;
	return endpoint_parse(text, &endpoint, err) < 0 ? error_prefix(err, "--listen") : 0;
}

static int check_paths(const struct cache *cache, struct error *err)
{
	const char *paths[] = { cache->folder, cache->access_log, cache->certificate,
				cache->private_key };

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++)
		if (paths[i] && (!*paths[i] || strpbrk(paths[i], "\"\\$\n")))
			return error_set(err, "nginx cannot take \"%s\" as a path", paths[i]);
	return 0;
}

static int parse_values(struct arguments *args, struct error *err)
{
	struct cache *cache = &args->cache;

	if (args->nodes.count != 1)
		return error_set(err, "name one node");
	for (size_t i = 0; i < ARRAY_SIZE(servers) && !args->server; i++)
		if (!args->server_name || strcmp(args->server_name, servers[i].name) == 0)
			args->server = &servers[i];
	if (!args->server)
		return error_set(err, "--server: unknown server \"%s\"; use nginx or varnish",
				 args->server_name);
	if (args->object_size_text && amount_parse(args->object_size_text, &args->object_size, err))
		return error_prefix(err, "--object-size");
	cache->folder = cache->folder ? cache->folder : "/var/cache/treeline";
	cache->access_log = cache->access_log ? cache->access_log : "/var/log/nginx/access.log";
	if (check_listen(cache->listen, err) < 0 || check_paths(cache, err) < 0)
		return -1;
	return parse_controllers(args, err);
}

static int parse_arguments(struct arguments *args, int argc, char **argv)
{
	struct cache *cache = &args->cache;
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &args->site },
		{ "server", "NAME", "nginx (the default) or varnish", .text = &args->server_name },
		{ "controller", "PREFIX", "who may purge; may be repeated; by default loopback",
		  .list = &args->controllers },
		{ "plan", "PLAN", "sizes a node that has no capacity", .text = &args->plan },
		{ "object-size", "BYTES", "the mean size of an object, as 200kB",
		  .text = &args->object_size_text },
		{ "listen", "[ADDRESS:]PORT", "by default the port of the node's url",
		  .text = &cache->listen },
		{ "cache-dir", "DIR", "nginx: by default /var/cache/treeline",
		  .text = &cache->folder },
		{ "access-log", "FILE", "nginx: by default /var/log/nginx/access.log",
		  .text = &cache->access_log },
		{ "certificate", "FILE", "nginx: for an https url", .text = &cache->certificate },
		{ "private-key", "FILE", "nginx: for an https url", .text = &cache->private_key },
		{ "resolve-sources", .help = "reach other nodes by the host names in their urls",
		  .flag = &cache->resolves_sources },
		OPTION_JSON(&args->json),
		{ 0 },
	};
	const struct usage usage = { "treeline node-config", "NODE --site FILE [OPTION...]",
				     "Prints the configuration of a node's HTTP cache.",
				     .options = options, .operands = &args->nodes };
	int status = options_parse(&usage, argc, argv);
	struct error err;

	if (status == OPTIONS_GO_ON && parse_values(args, &err) < 0)
		return options_refuse(&usage, "%s", err.text);
	return status;
}

static void print_configuration(const json_t *report)
{
	fputs(json_string_value(json_object_get(report, "configuration")), stdout);
}

static json_t *make_report(struct arguments *args, const struct site *site, const struct plan *plan,
			   struct error *err)
{
	node_id node = site_require_node(site, "node", args->nodes.words[0], err);
	struct cache *cache = &args->cache;
	struct buffer text = { 0 };
	json_t *report;

	if (node == NODE_NONE || cache_describe(cache, site, node, err) < 0 ||
	    cache_size(cache, plan, args->object_size.value, err) < 0 ||
	    args->server->write(cache, &text, err) < 0)
		return NULL;
	report = json_pack("{ss ss sI sI ss}", "node", cache->node->name, "server",
			   args->server->name, "copies", (json_int_t)cache->copies, "bytes",
			   (json_int_t)cache->bytes, "configuration", text.data);
	buffer_free(&text);
	if (!report)
		error_write(err, "a path is not in UTF-8");
	else if (!args->controllers.count)
		log_info("only loopback may purge; name another host with --controller");
	if (report && cache->sources_left_out)
		log_info("%zu nodes have no address, so updates cannot come from them; %s",
			 cache->sources_left_out, "--resolve-sources uses their host names");
	return report;
}

static int run(struct arguments *args)
{
	struct error err;
	struct site *site = site_load(args->site, &err);
	struct plan *plan = site && args->plan ? plan_load(args->plan, &err) : NULL;
	json_t *report = site && (plan || !args->plan) ? make_report(args, site, plan, &err) : NULL;

	plan_free(plan);
	site_free(site);
	return report ? output_report(report, args->json, print_configuration)
		      : output_failure(&err);
}

int command_node_config(int argc, char **argv)
{
	struct arguments args = { 0 };
	int status = parse_arguments(&args, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = run(&args);
	arena_free(&args.cache.arena);
	free(args.controllers.words);
	return status;
}
