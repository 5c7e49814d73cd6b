#include "ebpf/router.h"

#include <bpf/bpf.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/limits.h"
#include "ebpf/set.h"

_Static_assert(XDP_MAX_SERVICES >= 2 * 2 * LIMIT_LISTENERS, "two sites' listeners must fit");
_Static_assert(XDP_MAX_PREFIXES >= 2 * LIMIT_SITE_VALUES, "two sites' clients must fit");

static const uint32_t fallback_key = 0;

bool xdp_router_recognise(const struct xdp_program *program)
{
	return xdp_program_is(program, XDP_NAME(XDP_ROUTER_PROGRAM));
}

static void services_add(struct xdp_set *set, const struct endpoint_list *endpoints,
			 uint8_t protocol)
{
	for (size_t i = 0; i < endpoints->count; i++) {
		const struct endpoint *endpoint = &endpoints->items[i];
		struct xdp_service service = { .port = htons(endpoint->port),
					       .ip_version = endpoint->address.family,
					       .protocol = protocol };

		memcpy(service.address, endpoint->address.bytes, sizeof(service.address));
		xdp_set_add(set, &service);
	}
}

int xdp_router_listen(int program_fd, const struct site_listen *listen, struct error *err)
{
	struct xdp_set set = { .key_size = sizeof(struct xdp_service) };

	services_add(&set, &listen->http, IPPROTO_TCP);
	services_add(&set, &listen->memcached, IPPROTO_UDP);

	int result = xdp_set_write(&set, program_fd, XDP_NAME(XDP_SERVICES_MAP), err);

	free(set.keys);
	return result;
}

int xdp_router_admit(int program_fd, const struct site_prefix_list *clients, struct error *err)
{
	struct xdp_set set = { .key_size = sizeof(struct xdp_prefix) };

	for (size_t i = 0; i < clients->count; i++)
		xdp_set_add_prefix(&set, &clients->items[i].prefix);

	int result = xdp_set_write(&set, program_fd, XDP_NAME(XDP_CLIENTS_MAP), err);

	free(set.keys);
	return result;
}

static int fallback_open(int program_fd, struct error *err)
{
	return xdp_map_open(program_fd, XDP_NAME(XDP_FALLBACK_MAP), sizeof(fallback_key),
			    sizeof(struct xdp_fallback), err);
}

int xdp_router_set_fallback(int program_fd, const struct xdp_fallback *way, struct error *err)
{
	int map = fallback_open(program_fd, err), result = 0;

	if (map < 0)
		return -1;
	if (bpf_map_update_elem(map, &fallback_key, way, BPF_ANY) < 0)
		result = error_errno(err, "cannot tell the XDP program the way to the origin");
	close(map);
	return result;
}

static int fallback_copy(int program_fd, int old_fd, struct error *err)
{
	int map = fallback_open(old_fd, err);
	struct xdp_fallback way;

	if (map < 0)
		return -1;

	bool is_set = bpf_map_lookup_elem(map, &fallback_key, &way) == 0;

	close(map);
	return is_set ? xdp_router_set_fallback(program_fd, &way, err) : 0;
}

int xdp_router_inherit(int program_fd, int old_fd, struct error *err)
{
	if (xdp_set_copy(program_fd, old_fd, XDP_NAME(XDP_SERVICES_MAP), sizeof(struct xdp_service),
			 err) < 0 ||
	    xdp_set_copy(program_fd, old_fd, XDP_NAME(XDP_CLIENTS_MAP), sizeof(struct xdp_prefix),
			 err) < 0)
		return -1;
	return fallback_copy(program_fd, old_fd, err);
}
