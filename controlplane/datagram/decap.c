/* treeline decap */
#include <linux/if_link.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/options.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "ebpf/decap.h"
#include "ebpf/router.h"

struct decap {
	const char *interface, *site;
	struct word_list from;
	bool generic, json;
	const struct action *action;

	unsigned int ifindex;
	struct xdp_set routers; /* to attach with */
	struct xdp_program program; /* what the interface has now */
};

struct action {
	const char *name;
	int (*change)(struct decap *decap, struct error *err); /* NULL changes nothing */
};

static bool program_is_ours(const struct xdp_program *program)
{
	return xdp_decap_recognise(program) || xdp_router_recognise(program);
}

static bool interface_is_ethernet(const char *name)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct ifreq request = { 0 };

	if (fd < 0)
		return false;
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", name);

	int result = ioctl(fd, SIOCGIFHWADDR, &request);

	close(fd);
	return result == 0 && request.ifr_hwaddr.sa_family == ARPHRD_ETHER;
}

static int decap_attach(struct decap *decap, struct error *err)
{
	const struct xdp_program *program = &decap->program;
	uint32_t mode = decap->generic ? XDP_FLAGS_SKB_MODE : 0;

	if (xdp_router_recognise(program))
		return xdp_decap_write_routers(program->fd, &decap->routers, err);
	if (program->fd >= 0 && !xdp_decap_recognise(program))
		return xdp_program_refuse(program, decap->interface, err);
	if (!interface_is_ethernet(decap->interface))
		return error_set(err, "not an Ethernet interface; name a NIC or a veth");
	/* A decapsulator is replaced and not just told, so that an upgrade takes effect. */
	if (xdp_decap_attach(program, &decap->routers, mode, decap->ifindex, err) == 0)
		return 0;
	return decap->generic ? -1 : error_prefix(err, "in its driver (--generic needs no driver)");
}

static int decap_detach(struct decap *decap, struct error *err)
{
	const struct xdp_program *program = &decap->program;

	if (xdp_router_recognise(program))
		return xdp_decap_write_routers(program->fd, &XDP_ROUTERS_EMPTY, err);
	return xdp_decap_recognise(program) ? xdp_program_detach(program, decap->ifindex, err) : 0;
}

static const struct action actions[] = {
	{ "attach", decap_attach },
	{ "detach", decap_detach },
	{ "status", NULL },
};

static int parse_action(struct decap *decap, const struct usage *usage)
{
	const struct word_list *words = usage->operands;

	for (size_t i = 0; i < ARRAY_SIZE(actions) && words->count == 1; i++)
		if (strcmp(words->words[0], actions[i].name) == 0)
			decap->action = &actions[i];
	if (!decap->action)
		return options_refuse(usage, "give one of attach, detach and status");

	bool has_routers = decap->site || decap->from.count;

	if (decap->action->change != decap_attach && (has_routers || decap->generic))
		return options_refuse(usage, "--site, --from and --generic go with attach");
	if (decap->action->change == decap_attach && !has_routers)
		return options_refuse(usage, "name the routers, with --site or --from");
	return OPTIONS_GO_ON;
}

static int parse_routers(struct decap *decap, const struct usage *usage)
{
	for (size_t i = 0; i < decap->from.count; i++) {
		struct prefix prefix;
		struct error err;

		if (prefix_parse(decap->from.words[i], &prefix, &err) < 0)
			return options_refuse(usage, "--from: %s", err.text);
		xdp_set_add_prefix(&decap->routers, &prefix);
	}
	return OPTIONS_GO_ON;
}

static int parse_arguments(struct decap *decap, int argc, char **argv)
{
	struct word_list words = { 0 };
	const struct option_spec options[] = {
		{ "interface", "IF", "where the wrapped packets arrive", .required = true,
		  .text = &decap->interface },
		{ "site", "FILE", "routers send from this site's memcached addresses",
		  .text = &decap->site },
		{ "from", "PREFIX", "routers send from here (their --address); may be repeated",
		  .list = &decap->from },
		{ "generic", .help = "run above the driver: slower, but takes any MTU",
		  .flag = &decap->generic },
		OPTION_JSON(&decap->json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline decap",
		"(attach | detach | status) --interface IF [OPTION...]",
		"Unwraps the datagrams that routers forward to this node, until it is detached.",
		.options = options,
		.operands = &words,
	};
	int status = options_parse(&usage, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = parse_action(decap, &usage);
	return status == OPTIONS_GO_ON ? parse_routers(decap, &usage) : status;
}

static int routers_add_site(struct xdp_set *routers, const char *path, struct error *err)
{
	struct site *site = site_load(path, err);

	if (!site)
		return -1;

	size_t count = site->listen.memcached.count;

	for (size_t i = 0; i < count; i++) {
		const struct address *address = &site->listen.memcached.items[i].address;

		xdp_set_add_prefix(routers,
				   &(struct prefix){ *address, 8 * address_size(address) });
	}
	site_free(site);
	return count ? 0 : error_set(err, "%s: listen.memcached: there is no endpoint", path);
}

static int program_find(struct decap *decap, struct error *err)
{
	xdp_program_close(&decap->program);
	return xdp_program_find(decap->ifindex, &decap->program, err);
}

static int decap_change(struct decap *decap, struct error *err)
{
	int lock = xdp_programs_lock(err);

	if (lock < 0)
		return -1;

	int result = program_find(decap, err) < 0 ? -1 : decap->action->change(decap, err);

	close(lock);
	return result;
}

static json_t *status_describe(const struct decap *decap, const struct xdp_set *routers,
			       const uint64_t *counts)
{
	json_t *report =
		json_pack("{ss sb}", "interface", decap->interface, "attached", routers->count > 0);
	json_t *list = json_array();
	char text[ADDRESS_TEXT];

	for (size_t i = 0; i < routers->count; i++) {
		struct prefix prefix = xdp_set_prefix(routers, i);

		json_array_append_new(list, json_string(prefix_format(&prefix, text)));
	}
	json_object_set_new(report, "routers", list);
	if (!routers->count)
		return report;
	json_object_set_new(report, "program", json_string(decap->program.name));
	json_object_set_new(report, "mode", json_string(xdp_program_mode_keyword(&decap->program)));
	for (enum xdp_outcome i = XDP_OUTCOME_UNWRAPPED; i <= XDP_OUTCOME_BAD_WRAP; i++)
		json_object_set_new(report, xdp_outcome_name(i),
				    json_integer((json_int_t)counts[i]));
	return report;
}

static json_t *status_read(struct decap *decap, struct error *err)
{
	struct xdp_set routers = XDP_ROUTERS_EMPTY;
	uint64_t counts[XDP_OUTCOMES] = { 0 };
	json_t *report = NULL;

	if (program_find(decap, err) < 0)
		return NULL;
	if (!program_is_ours(&decap->program) ||
	    (xdp_decap_read_routers(decap->program.fd, &routers, err) == 0 &&
	     xdp_counters_read(decap->program.fd, counts, err) == 0))
		report = status_describe(decap, &routers, counts);
	free(routers.keys);
	return report;
}

static void print_status(const json_t *report)
{
	static const struct column fields[] = {
		{ "program", "program", COLUMN_TEXT },
		{ "mode", "mode", COLUMN_TEXT },
		{ "unwrapped", "unwrapped", COLUMN_COUNT },
		{ "unknown_router", "from unknown routers", COLUMN_COUNT },
		{ "bad_wrap", "badly wrapped", COLUMN_COUNT },
		{ 0 },
	};
	const char *interface = json_string_value(json_object_get(report, "interface"));
	const json_t *routers = json_object_get(report, "routers");

	if (!json_array_size(routers)) {
		printf("%s unwraps nothing.\n", interface);
		return;
	}
	printf("%s unwraps datagrams from", interface);
	for (size_t i = 0; i < json_array_size(routers); i++)
		printf("%s %s", i ? "," : "", json_string_value(json_array_get(routers, i)));
	puts(".");
	output_fields(report, fields);
}

static int decap_run(struct decap *decap)
{
	json_t *report = NULL;
	struct error err;

	if (decap->site && routers_add_site(&decap->routers, decap->site, &err) < 0)
		return output_failure(&err);
	decap->ifindex = if_nametoindex(decap->interface);
	if (!decap->ifindex)
		error_write(&err, "no such interface (ip link lists them)");
	else if (!xdp_programs_permitted())
		error_write(&err, "XDP needs root; use sudo, or CAP_NET_ADMIN and CAP_SYS_ADMIN");
	else if (!decap->action->change || decap_change(decap, &err) == 0)
		report = status_read(decap, &err);
	if (report)
		return output_report(report, decap->json, print_status);
	error_write_prefix(&err, "interface %s", decap->interface);
	return output_failure(&err);
}

int command_decap(int argc, char **argv)
{
	struct decap decap = { .routers = XDP_ROUTERS_EMPTY, .program.fd = -1 };
	int status = parse_arguments(&decap, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = decap_run(&decap);
	xdp_program_close(&decap.program);
	free(decap.routers.keys);
	free(decap.from.words);
	return status;
}
