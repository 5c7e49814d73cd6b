#include "ebpf/counters.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/memory.h"
#include "ebpf/program.h"

static int counters_sum(int map, uint64_t counts[XDP_OUTCOMES], struct error *err)
{
	int cpus = libbpf_num_possible_cpus();

	if (cpus < 0)
		return error_errno(err, "cannot count the CPUs");

	uint64_t *by_cpu = mem_alloc(cpus, sizeof(*by_cpu));
	int result = 0;

	for (uint32_t outcome = 0; outcome < XDP_OUTCOMES && result == 0; outcome++) {
		if (bpf_map_lookup_elem(map, &outcome, by_cpu) < 0)
			result = error_errno(err, "cannot read the XDP program's counters");
		counts[outcome] = 0;
		for (int cpu = 0; cpu < cpus; cpu++)
			counts[outcome] += by_cpu[cpu];
	}
	free(by_cpu);
	return result;
}

int xdp_counters_read(int program_fd, uint64_t counts[XDP_OUTCOMES], struct error *err)
{
	int map = xdp_program_open_map(program_fd, XDP_NAME(XDP_COUNTERS_MAP), err);

	if (map < 0)
		return -1;

	int result = counters_sum(map, counts, err);

	close(map);
	return result;
}

int xdp_counters_inherit(int program_fd, int old_fd, struct error *err)
{
	uint64_t counts[XDP_OUTCOMES];

	if (xdp_counters_read(old_fd, counts, err) < 0)
		return -1;

	int map = xdp_program_open_map(program_fd, XDP_NAME(XDP_COUNTERS_MAP), err);

	if (map < 0)
		return -1;

	uint64_t *by_cpu = mem_alloc(libbpf_num_possible_cpus(), sizeof(*by_cpu));
	int result = 0;

	for (uint32_t outcome = XDP_OUTCOME_FIRST_INHERITED; outcome < XDP_OUTCOMES; outcome++) {
		by_cpu[0] = counts[outcome];
		if (bpf_map_update_elem(map, &outcome, by_cpu, BPF_ANY) < 0)
			result = error_errno(err, "cannot set the XDP program's counters");
	}
	free(by_cpu);
	close(map);
	return result;
}

const char *xdp_outcome_name(enum xdp_outcome outcome)
{
	static const char *const names[XDP_OUTCOMES] = {
		[XDP_OUTCOME_REQUEST] = "request",
		[XDP_OUTCOME_TOO_BIG] = "too_big",
		[XDP_OUTCOME_OTHER] = "other",
		[XDP_OUTCOME_MALFORMED] = "malformed",
		[XDP_OUTCOME_NO_SOCKET] = "no_socket",
		[XDP_OUTCOME_FALLBACK] = "fallback",
		[XDP_OUTCOME_UNKNOWN_CLIENT] = "unknown_client",
		[XDP_OUTCOME_UNSENDABLE] = "unsendable",
		[XDP_OUTCOME_UNWRAPPED] = "unwrapped",
		[XDP_OUTCOME_UNKNOWN_ROUTER] = "unknown_router",
		[XDP_OUTCOME_BAD_WRAP] = "bad_wrap",
	};

	return names[outcome];
}
