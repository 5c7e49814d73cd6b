#include "dataplane/port/eal.h"

#include <fcntl.h>
#include <rte_eal.h>
#include <rte_lcore.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/buffer.h"
#include "common/memory.h"
#include "dataplane/port/device.h"
#include "dataplane/port/eal_log.h"
#include "dataplane/port/huge_pages.h"

#define MEGABYTE (1UL << 20)
/* Beside the pools: descriptor rings, and the drivers' own state. */
#define SPARE_BYTES (16 * MEGABYTE)
/* Small pages cost nothing until they are touched, so a greedy driver may as well have room. */
#define SPARE_SMALL_PAGE_BYTES (48 * MEGABYTE)

/* DPDK points into its arguments for as long as it runs, so they are never freed. */
static struct {
	char **words;
	size_t count, capacity;
	struct arena arena;
} args;

static PRINTF_LIKE(1) void args_add(const char *format, ...)
{
	va_list values;
	char *word;

	va_start(values, format);
	int length = vasprintf(&word, format, values);

	va_end(values);
	if (length < 0)
		abort();
	args.words = mem_grow(args.words, &args.capacity, args.count + 2, sizeof(*args.words));
	args.words[args.count++] = arena_strndup(&args.arena, word, length);
	args.words[args.count] = NULL;
	free(word);
}

/* DPDK refuses some options twice or together, so ours must stand back for the user's to win. */
static bool user_gave(const struct port_options *options, const char *const *names)
{
	for (; *names; names++)
		for (size_t i = 0; i < options->eal_args.count; i++)
			if (strncmp(options->eal_args.words[i], *names, strlen(*names)) == 0)
				return true;
	return false;
}

#define USER_GAVE(options, ...) user_gave(options, (const char *const[]){ __VA_ARGS__, NULL })

/* Tried, not looked up: an isolated CPU is in no process's mask, and is the best one to have. */
static bool cpu_is_usable(unsigned int cpu)
{
	cpu_set_t before, only;

	if (cpu >= CPU_SETSIZE || sched_getaffinity(0, sizeof(before), &before) < 0)
		return false;
	CPU_ZERO(&only);
	CPU_SET(cpu, &only);
	return sched_setaffinity(0, sizeof(only), &only) == 0 &&
	       sched_setaffinity(0, sizeof(before), &before) == 0;
}

static void cpus_print(struct buffer *text, const cpu_set_t *cpus)
{
	const char *comma = "";

	for (int first = 0; first < CPU_SETSIZE; first++) {
		if (!CPU_ISSET(first, cpus))
			continue;

		int last = first;

		while (last + 1 < CPU_SETSIZE && CPU_ISSET(last + 1, cpus))
			last++;
		buffer_printf(text, "%s%d", comma, first);
		if (last > first)
			buffer_printf(text, "-%d", last);
		comma = ",";
		first = last;
	}
}

static int cpu_refuse(unsigned int cpu, struct error *err)
{
	struct buffer text = { 0 };
	cpu_set_t usable;

	CPU_ZERO(&usable);
	for (unsigned int other = 0; other < CPU_SETSIZE; other++)
		if (cpu_is_usable(other))
			CPU_SET(other, &usable);
	cpus_print(&text, &usable);
	error_write(err, "--cores: CPU %u is not available; choose among %s", cpu,
		    text.length ? text.data : "those that lscpu lists");
	buffer_free(&text);
	return -1;
}

int eal_check_cores(const struct port_options *options, struct error *err)
{
	if (options->core_count == 0 || options->core_count >= RTE_MAX_LCORE)
		return error_set(err, "--cores: name between 1 and %d CPUs", RTE_MAX_LCORE - 1);
	for (size_t i = 0; i < options->core_count; i++)
		if (!cpu_is_usable(options->cores[i]))
			return cpu_refuse(options->cores[i], err);
	return 0;
}

/* Lcore 0 is the main one, and lcore n runs queue n - 1, whatever the CPUs' numbers are. */
static void args_add_lcores(const struct port_options *options)
{
	struct buffer map = { 0 };
	cpu_set_t allowed, spare;

	CPU_ZERO(&allowed);
	sched_getaffinity(0, sizeof(allowed), &allowed);
	spare = allowed;
	for (size_t i = 0; i < options->core_count; i++)
		CPU_CLR(options->cores[i], &spare);

	buffer_printf(&map, "0@(");
	cpus_print(&map, CPU_COUNT(&spare) ? &spare : &allowed);
	buffer_printf(&map, ")");
	for (size_t i = 0; i < options->core_count; i++)
		buffer_printf(&map, ",%zu@%u", i + 1, options->cores[i]);
	args_add("--lcores=%s", map.data);
	buffer_free(&map);
}

static bool asks_for_huge_pages(const struct port_options *options)
{
	return USER_GAVE(options, "--socket-mem", "--socket-limit", "--huge-worker-stack");
}

/* Either way the memory has no name, so the kernel takes it back however the router ends. */
static void args_add_memory(const struct port_options *options, size_t pool_bytes)
{
	if (USER_GAVE(options, "--legacy-mem", "--huge-dir", "--huge-unlink"))
		return;

	if (!USER_GAVE(options, "--no-huge") &&
	    (asks_for_huge_pages(options) || huge_pages_claim(pool_bytes + SPARE_BYTES))) {
		args_add("--in-memory");
		/* A virtio-user or zero-copy memif peer maps few regions. */
		args_add("--single-file-segments");
	} else if (!USER_GAVE(options, "--in-memory") || USER_GAVE(options, "--no-huge")) {
		args_add("--no-huge");
		args_add("-m%zu", howmany(pool_bytes + SPARE_SMALL_PAGE_BYTES, MEGABYTE));
	}
}

static void args_add_buses(const struct port_options *options)
{
	if (options->device && device_is_pci(options->device)) {
		args_add("--allow=%s", options->device);
	} else if (!USER_GAVE(options, "-a", "--allow", "-b", "--block")) {
		args_add("--no-pci");
		args_add("--iova-mode=va");
	}
}

static void args_build(const struct port_options *options, size_t pool_bytes)
{
	args_add("treeline-router");
	args_add("--no-shconf");
	if (!USER_GAVE(options, "--telemetry"))
		args_add("--no-telemetry");
	args_add("--file-prefix=treeline-%d", getpid());
	if (!USER_GAVE(options, "--log-level"))
		args_add("--log-level=error");
	if (!USER_GAVE(options, "-l", "-c", "--lcores"))
		args_add_lcores(options);
	args_add_memory(options, pool_bytes);
	args_add_buses(options);
	for (size_t i = 0; i < options->eal_args.count; i++)
		args_add("%s", options->eal_args.words[i]);
}

/* Returns how many arguments DPDK took, or -1. */
static int environment_init(const struct port_options *options)
{
	/* DPDK answers a mistake with pages of usage on standard output, which would bury it. */
	fflush(stdout);

	int output = dup(STDOUT_FILENO), nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);

	if (nowhere >= 0 && !USER_GAVE(options, "-h", "--help"))
		dup2(nowhere, STDOUT_FILENO);

	int taken = rte_eal_init((int)args.count, args.words);

	fflush(stdout);
	dup2(output, STDOUT_FILENO);
	close(output);
	if (nowhere >= 0)
		close(nowhere);
	/* It makes this folder even when it has nothing to put there. */
	rmdir(rte_eal_get_runtime_dir());
	return taken;
}

static int lcores_assign(struct port *port, struct error *err)
{
	unsigned int lcore;
	size_t count = 0;

	RTE_LCORE_FOREACH_WORKER(lcore)
		if (count < port->queue_count)
			port->queues[count++].lcore = lcore;
	if (count < port->queue_count)
		return error_set(
			err,
			"the EAL arguments leave %zu lcores beside the main one, and the "
			"router needs %zu; drop -l, -c and --lcores, and name CPUs with --cores",
			count, port->queue_count);
	return 0;
}

static const char *failure_advice(const struct port_options *options)
{
	if (asks_for_huge_pages(options) ||
	    USER_GAVE(options, "--in-memory", "--legacy-mem", "--huge-dir", "--huge-unlink"))
		return "; check the EAL arguments after --, which need huge pages (sysctl "
		       "vm.nr_hugepages=64 reserves some)";
	return options->eal_args.count ? "; check the EAL arguments after -- (-- --help lists them)"
				       : "; add -- --log-level=debug to see why";
}

int eal_start(const struct port_options *options, size_t pool_bytes, struct port *port,
	      struct error *err)
{
	args_build(options, pool_bytes);
	eal_log_start(USER_GAVE(options, "--log-level"));

	int taken = environment_init(options);

	if (taken < 0) {
		error_write(err, "cannot start DPDK%s", failure_advice(options));
		return eal_log_explain(err);
	}
	if ((size_t)taken + 1 < args.count)
		return error_set(err, "\"%s\", after --, is not an EAL option",
				 args.words[taken + 1]);
	port->huge_pages = rte_eal_has_hugepages();
	return lcores_assign(port, err);
}
