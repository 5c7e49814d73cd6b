#include "dataplane/arguments.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/control.h"

/* The options that are not used as they were typed. */
struct typed {
	const char *cores, *tls_cores, *mbufs, *vectors, *metrics, *one_in, *user;
	struct word_list addresses, gateways;
};

static bool take_cpu(const char **text, unsigned long *cpu)
{
	char *end;

	if (!isdigit((unsigned char)**text))
		return false;
	*cpu = strtoul(*text, &end, 10);
	*text = end;
	return *cpu < CPU_SETSIZE;
}

/* "1", "2-5" or "2,4-6" */
static bool parse_cores(const char *text, cpu_set_t *cpus)
{
	CPU_ZERO(cpus);
	do {
		unsigned long first, last;

		if (!take_cpu(&text, &first))
			return false;
		last = first;
		if (*text == '-' && (text++, !take_cpu(&text, &last) || last < first))
			return false;
		for (unsigned long cpu = first; cpu <= last; cpu++)
			CPU_SET(cpu, cpus);
	} while (*text++ == ',');
	return text[-1] == '\0';
}

/* The kernel and other programs lean towards the first CPUs. */
static void pick_last_cpu(cpu_set_t *cpus)
{
	CPU_ZERO(cpus);
	sched_getaffinity(0, sizeof(*cpus), cpus);
	for (unsigned int cpu = 0; CPU_COUNT(cpus) > 1; cpu++)
		CPU_CLR(cpu, cpus);
}

static size_t list_cpus(const cpu_set_t *cpus, unsigned int *list)
{
	size_t count = 0;

	for (unsigned int cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, cpus))
			list[count++] = cpu;
	return count;
}

static int take_cores(struct arguments *arguments, const struct usage *usage,
		      const struct typed *typed)
{
	static const char complaint[] = "is not a list like 1, 2-5 or 2,4";
	cpu_set_t cpus, tls_cpus;

	CPU_ZERO(&cpus);
	CPU_ZERO(&tls_cpus);
	if (typed->cores && !parse_cores(typed->cores, &cpus))
		return options_refuse(usage, "--cores: \"%s\" %s", typed->cores, complaint);
	if (typed->tls_cores && !parse_cores(typed->tls_cores, &tls_cpus))
		return options_refuse(usage, "--tls-cores: \"%s\" %s", typed->tls_cores, complaint);
	if (arguments->only_sockets)
		CPU_OR(&tls_cpus, &tls_cpus, &cpus);
	if (!typed->cores)
		pick_last_cpu(&cpus);
	arguments->socket_core_count = list_cpus(&tls_cpus, arguments->socket_cores);
	arguments->port.core_count = list_cpus(&cpus, arguments->cores);
	arguments->port.cores = arguments->cores;
	return OPTIONS_GO_ON;
}

static bool take_gateway(struct resolver_options *link, const char *text)
{
	struct address address;

	if (address_parse(span_of(text), &address)) {
		*(address.family == IP_V4 ? &link->gateway_v4 : &link->gateway_v6) = address;
		return true;
	}
	return rte_ether_unformat_addr(text, &link->gateway_mac) == 0 &&
	       !rte_is_zero_ether_addr(&link->gateway_mac);
}

static int take_link(struct arguments *arguments, const struct usage *usage,
		     const struct typed *typed)
{
	struct resolver_options *link = &arguments->link;
	struct error err;

	if (typed->addresses.count > ARRAY_SIZE(link->addresses))
		return options_refuse(usage, "--address: at most %zu", ARRAY_SIZE(link->addresses));
	for (size_t i = 0; i < typed->addresses.count; i++)
		if (prefix_parse_host(typed->addresses.words[i],
				      &link->addresses[link->address_count++], &err) < 0)
			return options_refuse(usage, "--address: %s", err.text);
	for (size_t i = 0; i < typed->gateways.count; i++)
		if (!take_gateway(link, typed->gateways.words[i]))
			return options_refuse(usage, "--gateway: \"%s\" is no MAC or IP address",
					      typed->gateways.words[i]);
	if (arguments->port.interface && (link->gateway_v4.family || link->gateway_v6.family))
		return options_refuse(usage, "--gateway: with --interface the kernel's routes "
					     "apply; add a route, or give a MAC");
	return OPTIONS_GO_ON;
}

static int take_reporting(struct arguments *arguments, const struct usage *usage,
			  const struct typed *typed)
{
	uint64_t one_in = 1;
	struct error err;

	if (typed->metrics && metrics_address_parse(typed->metrics, &arguments->metrics, &err) < 0)
		return options_refuse(usage, "--metrics: %s", err.text);
	if (arguments->access_log && arguments->no_sampling)
		return options_refuse(usage, "--access-log is made of samples; drop --no-sampling");
	if (typed->one_in && !arguments->access_log)
		return options_refuse(usage, "--log-one-in needs --access-log");
	if (typed->one_in &&
	    (!text_to_u64(typed->one_in, &one_in) || !one_in || one_in > INT32_MAX))
		return options_refuse(usage, "--log-one-in: \"%s\" is not a whole number from 1",
				      typed->one_in);
	arguments->access_log_one_in = (uint32_t)one_in;
	return OPTIONS_GO_ON;
}

static int take_security(struct arguments *arguments, const struct usage *usage,
			 const struct typed *typed)
{
	struct error err;

	if (typed->user && account_find(&arguments->account, typed->user, &err) < 0)
		return options_refuse(usage, "--user: %s", err.text);
	if (arguments->cookie_secret && arguments->only_sockets)
		return options_refuse(usage,
				      "--cookie-secret: with --sockets, the kernel makes cookies");
	return OPTIONS_GO_ON;
}

static int take_typed(struct arguments *arguments, const struct usage *usage,
		      const struct typed *typed)
{
	uint64_t mbufs = 0;

	if (!!arguments->port.interface + !!arguments->port.device + arguments->only_sockets != 1)
		return options_refuse(usage, "give either --interface or --device, or --sockets");
	if (typed->mbufs && (!text_to_u64(typed->mbufs, &mbufs) || !mbufs || mbufs > INT32_MAX))
		return options_refuse(usage, "--mbufs: \"%s\" is not a number of buffers",
				      typed->mbufs);
	arguments->port.mbufs = (unsigned int)mbufs;

	arguments->vectors = cpu_best_vectors();
	if (typed->vectors && strcmp(typed->vectors, cpu_vectors_name(CPU_SSE2)) == 0)
		arguments->vectors = CPU_SSE2;
	if (typed->vectors && strcmp(typed->vectors, cpu_vectors_name(arguments->vectors)) != 0)
		return options_refuse(usage, "--vectors: this CPU runs nothing called \"%s\"",
				      typed->vectors);
	return take_cores(arguments, usage, typed);
}

int arguments_parse(struct arguments *arguments, int argc, char **argv)
{
	struct typed typed = { 0 };
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &arguments->site },
		{ "interface", "IF", "share this interface with the kernel, through AF_XDP",
		  .text = &arguments->port.interface },
		{ "device", "DEV", "take this DPDK port: a PCI address or a vdev string",
		  .text = &arguments->port.device },
		{ "sockets", .help = "use no port: serve HTTP through the kernel, without root",
		  .flag = &arguments->only_sockets },
		{ "plan", "PLAN", "the plan to start with", .text = &arguments->plan },
		{ "socket", "PATH", "the control socket (" CONTROL_SOCKET_DEFAULT ")",
		  .text = &arguments->socket },
		{ "state", "DIR", "keep the plan, drains and exclusions here, for a restart",
		  .text = &arguments->state },
		{ "cores", "LIST", "the workers' CPUs, one a queue, as 1 or 2-5 (the last CPU)",
		  .text = &typed.cores },
		{ "tls-cores", "LIST",
		  "CPUs for HTTPS, one thread each (one, beside the control thread)",
		  .text = &typed.tls_cores },
		{ "mbufs", "N", "packet buffers for each queue", .text = &typed.mbufs },
		{ "address", "PREFIX", "the router's own address on its link, as 198.18.0.2/24",
		  .list = &typed.addresses },
		{ "gateway", "MAC|IP",
		  "forward all datagrams to this MAC, or those off the link by this IP",
		  .list = &typed.gateways },
		{ "user", "NAME", "become this user once the ports are open", .text = &typed.user },
		{ "cookie-secret", "FILE", "share this secret for SYN cookies with other routers",
		  .text = &arguments->cookie_secret },
		{ "metrics", "[IP:]PORT", "serve Prometheus metrics there (on 127.0.0.1)",
		  .text = &typed.metrics },
		{ "access-log", "FILE", "log sampled requests, with the reason for each decision",
		  .text = &arguments->access_log },
		{ "log-one-in", "N", "log only one sample in N", .text = &typed.one_in },
		{ "no-sampling", .help = "count no demand", .flag = &arguments->no_sampling },
		{ "busy-poll", .help = "never let an idle worker sleep",
		  .flag = &arguments->busy_poll },
		{ "vectors", "KIND", "sse2 or avx2 (the best that the CPU has)",
		  .text = &typed.vectors },
		{ 0 },
	};
	const struct usage usage = {
		"treeline-router",
		"--site FILE (--interface IF | --device DEV | --sockets) [OPTION...] [-- EAL ARGS]",
		"Sends each request to the cache that the plan gives its client and object.",
		.options = options,
		.passed_on = &arguments->port.eal_args,
	};
	int status;

	if (argc == 2 && strcmp(argv[1], "--version") == 0) {
		puts("treeline-router " TREELINE_VERSION);
		return EXIT_DONE;
	}
	status = options_parse(&usage, argc, argv);
	if (status == OPTIONS_GO_ON)
		status = take_typed(arguments, &usage, &typed);
	if (status == OPTIONS_GO_ON)
		status = take_link(arguments, &usage, &typed);
	if (status == OPTIONS_GO_ON)
		status = take_reporting(arguments, &usage, &typed);
	if (status == OPTIONS_GO_ON)
		status = take_security(arguments, &usage, &typed);
	free(typed.addresses.words);
	free(typed.gateways.words);
	return status;
}
