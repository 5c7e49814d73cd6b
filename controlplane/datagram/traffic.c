/* treeline traffic */
#include <netinet/ether.h>
#include <string.h>

#include "common/log.h"
#include "config/plan/file.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/datagram/capture.h"
#include "controlplane/demand/demand_options.h"

#define COUNT_DEFAULT "100000"
#define COUNT_MAX 50000000 /* of requests, and of objects */
#define ZIPF_DEFAULT "0.8"
#define ZIPF_MAX 10
/* That of DPDK's first pcap port. */
#define MAC_DEFAULT "02:70:63:61:70:00"

struct arguments {
	const char *site, *plan, *out, *demand_out;
	const char *objects, *zipf, *count, *seed, *protocol, *mac;
	struct demand_options demand;
	bool ipv6, json;

	uint64_t object_count;
	double exponent;
	struct capture capture;
};

static bool count_parse(const char *text, uint64_t *count)
{
	return text_to_u64(text, count) && *count >= 1 && *count <= COUNT_MAX;
}

static int parse_values(struct arguments *args, const struct usage *usage)
{
	struct capture *capture = &args->capture;
	const char *mac = args->mac ?: MAC_DEFAULT;

	if (!count_parse(args->count ?: COUNT_DEFAULT, &capture->count))
		return options_refuse(usage, "--count: \"%s\" is not a number from 1 to %d",
				      args->count, COUNT_MAX);
	if (args->objects && !count_parse(args->objects, &args->object_count))
		return options_refuse(usage, "--objects: \"%s\" is not a number from 1 to %d",
				      args->objects, COUNT_MAX);
	if (!text_to_double(args->zipf ?: ZIPF_DEFAULT, &args->exponent) || args->exponent < 0 ||
	    args->exponent > ZIPF_MAX)
		return options_refuse(usage, "--zipf: \"%s\" is not an exponent from 0 to %d",
				      args->zipf, ZIPF_MAX);
	if (!text_to_u64(args->seed ?: "1", &capture->seed))
		return options_refuse(usage, "--seed: \"%s\" is not a whole number", args->seed);
	if (strlen(mac) != strlen(MAC_DEFAULT) || !ether_aton_r(mac, &capture->pattern.router_mac))
		return options_refuse(usage, "--mac: \"%s\" is not like " MAC_DEFAULT, mac);
	if (args->protocol && strcmp(args->protocol, "http") == 0)
		capture->pattern.protocol = REQUEST_HTTP;
	else if (args->protocol && strcmp(args->protocol, "memcached") != 0)
		return options_refuse(usage, "--protocol: \"%s\" is neither memcached nor http",
				      args->protocol);
	return OPTIONS_GO_ON;
}

static int check_source(const struct arguments *args, const struct usage *usage)
{
	int sources =
		!!args->plan + !!args->objects + !!args->demand.csv + !!args->demand.logs.count;

	if (args->capture.pattern.protocol == REQUEST_HTTP) {
		if (sources || args->zipf || args->demand_out)
			return options_refuse(usage,
					      "--protocol http writes SYNs, which name no object");
		return OPTIONS_GO_ON;
	}
	if (sources != 1)
		return options_refuse(usage, "give one of --plan, --log, --demand and --objects");
	if (args->zipf && !args->plan && !args->objects)
		return options_refuse(usage, "--zipf goes with --objects or --plan");
	return args->plan || args->objects ? OPTIONS_GO_ON
					   : demand_options_check(&args->demand, usage);
}

static int check_outputs(const struct arguments *args, const struct usage *usage)
{
	const struct output_path outputs[] = { { "out", args->out },
					       { "demand-out", args->demand_out } };
	int status = paths_spare_input(usage, outputs, ARRAY_SIZE(outputs), args->plan);

	if (status != OPTIONS_GO_ON)
		return status;
	return demand_options_check_outputs(&args->demand, usage, args->site, outputs,
					    ARRAY_SIZE(outputs));
}

static int parse_arguments(struct arguments *args, int argc, char **argv)
{
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &args->site },
		{ "plan", "PLAN", "ask for this plan's objects, at its rates",
		  .text = &args->plan },
		OPTIONS_DEMAND(&args->demand),
		{ "objects", "N", "ask for N made-up objects, by Zipf's law",
		  .text = &args->objects },
		{ "zipf", "EXPONENT",
		  "that law's exponent (" ZIPF_DEFAULT "); with --plan, in place of its rates",
		  .text = &args->zipf },
		{ "count", "N", "how many requests (" COUNT_DEFAULT ")", .text = &args->count },
		{ "seed", "N", "the same seed gives the same file (1)", .text = &args->seed },
		{ "protocol", "NAME", "memcached for gets (the default), or http for SYNs",
		  .text = &args->protocol },
		{ "ipv6", .help = "send to the site's first IPv6 endpoint", .flag = &args->ipv6 },
		{ "mac", "MAC", "the router's MAC address (" MAC_DEFAULT ")", .text = &args->mac },
		{ "out", "FILE", "the pcap file to write", .required = true, .text = &args->out },
		{ "demand-out", "FILE", "also write the demand that the requests are drawn from",
		  .text = &args->demand_out },
		OPTION_JSON(&args->json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline traffic",
		"--site FILE --out FILE [OPTION...]",
		"Writes a capture of requests from the site's clients, for a load generator.\n"
		"The objects come from one of --plan, --log, --demand and --objects.",
		.options = options,
	};
	int status = demand_options_parse(&args->demand, &usage, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = parse_values(args, &usage);
	if (status == OPTIONS_GO_ON)
		status = check_source(args, &usage);
	return status == OPTIONS_GO_ON ? check_outputs(args, &usage) : status;
}

static int service_choose(const struct site *site, bool ipv6, struct request *pattern,
			  struct error *err)
{
	bool is_http = pattern->protocol == REQUEST_HTTP;
	const struct endpoint_list *list = is_http ? &site->listen.http : &site->listen.memcached;

	for (size_t i = 0; i < list->count; i++) {
		pattern->service = list->items[i];
		if (!ipv6 || pattern->service.address.family == IP_V6)
			return 0;
	}
	return error_set(
		err, "%s: listen.%s: no %sendpoint to send requests to; add one, or see --protocol",
		site->path, is_http ? "http" : "memcached", ipv6 ? "IPv6 " : "");
}

static int mix_read(const struct arguments *args, const struct client_pool *clients,
		    struct request_mix *mix, struct error *err)
{
	if (args->objects) {
		request_mix_add_numbered(mix, args->object_count);
	} else if (args->plan) {
		struct plan *plan = plan_load(args->plan, err);

		if (!plan)
			return -1;
		request_mix_add_plan(mix, plan);
		plan_free(plan);
	} else {
		struct demand *demand = demand_options_load(&args->demand, clients->site, err);

		if (!demand)
			return -1;
		request_mix_add_demand(mix, demand, clients);
		demand_free(demand);
	}
	return 0;
}

static int mix_make(const struct arguments *args, const struct client_pool *clients,
		    struct request_mix *mix, struct error *err)
{
	if (mix_read(args, clients, mix, err) < 0)
		return -1;
	if (mix->bad_keys)
		log_warning(
			"left out %zu of the objects: a memcached key has at most %d bytes, and "
			"no space or control byte",
			mix->bad_keys, REQUEST_KEY_MAX);
	if (mix->bad_leaves)
		log_warning("left out %zu of the rates: their leaves have no IPv%d clients",
			    mix->bad_leaves, clients->family);
	if (args->objects || args->zipf)
		request_mix_apply_zipf(mix, args->exponent);
	if (!mix->count || mix->kinds[mix->count - 1].weight_so_far <= 0)
		return error_set(err, "%s: no object to ask for", args->plan ?: args->demand.csv ?: "the logs");
	if (args->demand_out)
		return request_mix_save(mix, clients, CAPTURE_RATE, args->demand_out, err);
	return 0;
}

static json_t *capture_make(const struct arguments *args, const struct capture *capture,
			    struct request_mix *mix, struct error *err)
{
	const struct client_pool *clients = capture->clients;
	char service[ADDRESS_TEXT];
	uint64_t bytes = 0;

	if (!clients->leaf_count) {
		error_write(err, "%s: clients: no node has an IPv%d prefix to send from",
			    clients->site->path, clients->family);
		return NULL;
	}
	if ((capture->pattern.protocol == REQUEST_MEMCACHED &&
	     mix_make(args, clients, mix, err) < 0) ||
	    capture_save(capture, args->out, &bytes, err) < 0)
		return NULL;
	return json_pack("{sI ss sI sf}", "requests", (json_int_t)capture->count, "service",
			 endpoint_format(&capture->pattern.service, service), "leaves",
			 (json_int_t)clients->leaf_count, "mean_frame_bytes",
			 (double)bytes / (double)capture->count + ETHER_CRC_LEN);
}

static json_t *traffic_write(const struct arguments *args, const struct site *site,
			     struct error *err)
{
	struct capture capture = args->capture;
	struct request_mix mix = { 0 };
	struct client_pool clients;

	if (service_choose(site, args->ipv6, &capture.pattern, err) < 0)
		return NULL;
	client_pool_init(&clients, site, capture.pattern.service.address.family);
	capture.clients = &clients;
	capture.mix = &mix;

	json_t *report = capture_make(args, &capture, &mix, err);

	request_mix_free(&mix);
	client_pool_free(&clients);
	return report;
}

static void print_traffic(const json_t *report)
{
	static const struct column fields[] = {
		{ "requests", "requests", COLUMN_COUNT },
		{ "service", "to", COLUMN_TEXT },
		{ "leaves", "leaves with clients", COLUMN_COUNT },
		{ "mean_frame_bytes", "mean frame, with CRC", COLUMN_NUMBER },
		{ 0 },
	};

	output_fields(report, fields);
}

int command_traffic(int argc, char **argv)
{
	struct arguments args = { 0 };
	int status = parse_arguments(&args, argc, argv);

	if (status == OPTIONS_GO_ON) {
		struct error err;
		struct site *site = site_load(args.site, &err);
		json_t *report = site ? traffic_write(&args, site, &err) : NULL;

		status = report ? output_report(report, args.json, print_traffic)
				: output_failure(&err);
		site_free(site);
	}
	demand_options_free(&args.demand);
	return status;
}
