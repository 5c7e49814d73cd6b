#include "ebpf/router.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/limits.h"
#include "common/memory.h"

#define QUOTE(name) #name
#define NAME_OF(macro) QUOTE(macro)

_Static_assert(XDP_MAX_SERVICES >= 2 * LIMIT_LISTENERS, "every listener must fit the map");

bool xdp_router_recognise(const struct xdp_program *program)
{
	struct error ignored;

	if (strcmp(program->name, NAME_OF(XDP_ROUTER_PROGRAM)) != 0)
		return false;

	int map = xdp_program_open_map(program->fd, NAME_OF(XDP_SERVICES_MAP), &ignored);

	if (map >= 0)
		close(map);
	return map >= 0;
}

static int services_add(int map, const struct endpoint_list *endpoints, uint8_t protocol,
			struct error *err)
{
	for (size_t i = 0; i < endpoints->count; i++) {
		const struct endpoint *endpoint = &endpoints->items[i];
		struct xdp_service service = { .port = htons(endpoint->port),
					       .ip_version = endpoint->address.family,
					       .protocol = protocol };
		const uint8_t present = 1;
		char text[ADDRESS_TEXT];

		memcpy(service.address, endpoint->address.bytes, sizeof(service.address));
		endpoint_format(endpoint, text);
		if (bpf_map_update_elem(map, &service, &present, BPF_ANY) < 0)
			return error_errno(err, "cannot tell the XDP program of %s", text);
	}
	return 0;
}

int xdp_router_listen(int program_fd, const struct site_listen *listen, struct error *err)
{
	int map = xdp_program_open_map(program_fd, NAME_OF(XDP_SERVICES_MAP), err);

	if (map < 0)
		return -1;

	int result = services_add(map, &listen->http, IPPROTO_TCP, err);

	close(map);
	return result;
}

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

int xdp_router_count(int program_fd, uint64_t counts[XDP_OUTCOMES], struct error *err)
{
	int map = xdp_program_open_map(program_fd, NAME_OF(XDP_COUNTERS_MAP), err);

	if (map < 0)
		return -1;

	int result = counters_sum(map, counts, err);

	close(map);
	return result;
}

const char *xdp_outcome_name(enum xdp_outcome outcome)
{
	static const char *const names[XDP_OUTCOMES] = {
		[XDP_OUTCOME_REQUEST] = "request",     [XDP_OUTCOME_TOO_BIG] = "too_big",
		[XDP_OUTCOME_OTHER] = "other",	       [XDP_OUTCOME_MALFORMED] = "malformed",
		[XDP_OUTCOME_NO_SOCKET] = "no_socket",
	};

	return names[outcome];
}
