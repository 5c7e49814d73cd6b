#include "dataplane/port/port.h"

#include <rte_eal.h>
#include <rte_ethdev.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "common/memory.h"
#include "dataplane/port/device.h"
#include "dataplane/port/eal.h"
#include "dataplane/port/eal_log.h"
#include "dataplane/port/huge_pages.h"
#include "dataplane/port/queues.h"
#include "dataplane/port/share.h"
#include "ebpf/counters.h"
#include "ebpf/router.h"

#define MBUFS_DEFAULT 4095
#define MBUFS_MAX (1U << 22)
/* Beside the receive ring: the worker's cache at its fullest, and replies on their way out. */
#define MBUFS_IN_FLIGHT (POOL_CACHE * 3 / 2 + 512)

_Static_assert(XDP_MAX_QUEUES >= RTE_MAX_LCORE - 1, "every worker's socket must fit the map");

static enum pool_layout layout_choose(const struct port_options *options)
{
	if (options->interface || device_has_driver(options->device, "net_af_xdp"))
		return POOL_FOR_XDP;
	return device_is_pci(options->device) ? POOL_FOR_DMA : POOL_PACKED;
}

/* An AF_XDP socket pins its whole pool, in whole pages. */
static size_t mbufs_lockable(size_t queue_count)
{
	size_t pages = share_lockable_bytes() / queue_count / getpagesize();

	return pages * getpagesize() / pool_packed_bytes(1);
}

/* Replies are built in received buffers, which must therefore be whole ones from our own pool. */
static int buffers_check(const char *device, struct error *err)
{
	static const char *const lenders[] = { ",mprq_en=", ",rx_extmbuf_enable=" };

	for (size_t i = 0; device && i < ARRAY_SIZE(lenders); i++) {
		const char *found = strstr(device, lenders[i]);

		if (found && strtol(found + strlen(lenders[i]), NULL, 0))
			return error_set(
				err,
				"device %s: %s0 is needed, since replies cannot be built in "
				"the driver's own buffers",
				device, lenders[i] + 1);
	}
	return 0;
}

static int plan_make(const struct port_options *options, struct queue_plan *plan, struct error *err)
{
	plan->layout = layout_choose(options);

	bool xdp = plan->layout == POOL_FOR_XDP;
	unsigned int least = (xdp ? QUEUE_XDP_DESCRIPTORS : QUEUE_DESCRIPTORS) + MBUFS_IN_FLIGHT;
	size_t lockable = xdp ? mbufs_lockable(options->core_count) : SIZE_MAX;

	plan->mbufs = options->mbufs ? options->mbufs : MAX(least, MIN(MBUFS_DEFAULT, lockable));
	if (plan->mbufs < least || plan->mbufs > MBUFS_MAX)
		return error_set(err, "--mbufs: a queue of this port takes from %u to %u buffers",
				 least, MBUFS_MAX);
	if (plan->mbufs > lockable)
		return error_set(err,
				 "the buffers need %zu kB of locked memory, and the limit is %zu "
				 "kB; raise it (ulimit -l), or give the router CAP_IPC_LOCK",
				 options->core_count * pool_packed_bytes(plan->mbufs) / 1024,
				 share_lockable_bytes() / 1024);
	return 0;
}

bool port_needs_ipv6(const struct site_listen *listen)
{
	const struct endpoint_list *lists[] = { &listen->http, &listen->memcached };

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
		for (size_t j = 0; j < lists[i]->count; j++)
			if (lists[i]->items[j].address.family == IP_V6)
				return true;
	return false;
}

/* Neighbour solicitations are multicast. A port with neither switch has no filter to open. */
static void multicast_accept(struct port *port)
{
	if (rte_eth_allmulticast_enable(port->id) == 0 || rte_eth_promiscuous_get(port->id) == 1)
		return;
	port->made_promiscuous = rte_eth_promiscuous_enable(port->id) == 0;
}

/* AF_XDP, af_packet and tap ports sit on a kernel interface, whose settings come first. */
static void interface_follow(struct port *port)
{
	struct rte_eth_dev_info info;
	struct interface interface;
	struct error ignored;
	char name[IF_NAMESIZE];

	if (rte_eth_dev_info_get(port->id, &info) < 0 || !if_indextoname(info.if_index, name) ||
	    interface_read(name, &interface, &ignored) < 0)
		return;
	port->mtu = port->shared ? interface.mtu : MIN(port->mtu, interface.mtu);
	/* Or starting the port would turn it off. */
	if (interface.promiscuous)
		rte_eth_promiscuous_enable(port->id);
}

static int port_start(struct port *port, const struct site_listen *listen, struct error *err)
{
	rte_eth_dev_get_mtu(port->id, &port->mtu);
	interface_follow(port);
	eal_log_forget();

	int result = rte_eth_dev_start(port->id);

	if (result < 0) {
		error_write(err, "cannot start the port");
		return eal_log_explain(err);
	}
	rte_eth_macaddr_get(port->id, &port->mac);
	if (port->shared)
		return share_listen(port->share, listen, err);
	if (listen && port_needs_ipv6(listen))
		multicast_accept(port);
	return 0;
}

/*
 * A port that fails half-way is not closed: the AF_XDP driver would then free its memory twice,
 * and detach whichever program the interface has. The end of the process frees it.
 */
static int interface_bring_up(struct port *port, const struct port_options *options,
			      struct queue_plan plan, struct error *err)
{
	if (share_create_port(port->share, port, err) < 0)
		return -1;
	if (queues_set_up(port, plan, err) < 0 || port_start(port, options->listen, err) < 0) {
		share_restore(port->share);
		return -1;
	}
	return 0;
}

static int device_bring_up(struct port *port, const struct port_options *options,
			   struct queue_plan plan, struct error *err)
{
	if (device_open(options->device, &port->id, err) < 0)
		return -1;
	if (queues_set_up(port, plan, err) < 0 || port_start(port, options->listen, err) < 0) {
		/* Some have made a socket file by now. */
		if (plan.layout != POOL_FOR_XDP)
			rte_eth_dev_close(port->id);
		return -1;
	}
	return 0;
}

static int error_name_port(const struct port_options *options, struct error *err)
{
	if (options->interface)
		return error_prefix(err, "interface %s", options->interface);
	return error_prefix(err, "device %s", options->device);
}

/* What needs no DPDK is checked first, so that a mistake is quick and changes nothing. */
static int port_bring_up(struct port *port, const struct port_options *options, struct error *err)
{
	struct queue_plan plan;

	if (port->shared) {
		port->share = share_open(options->interface, port->queue_count, err);
		if (!port->share)
			return error_name_port(options, err);
	}
	if (plan_make(options, &plan, err) < 0 ||
	    eal_start(options, port->queue_count * pool_most_bytes(plan.mbufs, plan.layout), port,
		      err) < 0)
		return -1;
	if ((port->shared ? interface_bring_up : device_bring_up)(port, options, plan, err) < 0)
		return error_name_port(options, err);
	return 0;
}

static void port_free(struct port *port)
{
	share_close(port->share);
	free(port->queues);
	free(port);
}

struct port *port_open(const struct port_options *options, struct error *err)
{
	if (eal_check_cores(options, err) < 0 || buffers_check(options->device, err) < 0)
		return NULL;

	struct port *port = mem_alloc(1, sizeof(*port));

	port->shared = options->interface != NULL;
	port->queue_count = options->core_count;
	port->queues = mem_alloc(port->queue_count, sizeof(*port->queues));

	int result = port_bring_up(port, options, err);

	huge_pages_settle();
	if (result < 0) {
		port_free(port);
		return NULL;
	}
	eal_log_release();
	if (!port->huge_pages &&
	    (port->shared ? share_is_nic(port->share) : device_is_pci(options->device)))
		log_info("the buffers are on small pages; a NIC is faster on huge ones, so reserve "
			 "some before the next start: sysctl vm.nr_hugepages=64");
	return port;
}

int port_follow_site(struct port *port, const struct site *site, struct error *err)
{
	if (!port->shared)
		return 0;
	if (xdp_router_admit(port->share->program.fd, &site->clients, err) < 0)
		return -1;
	return xdp_router_listen(port->share->program.fd, &site->listen, err);
}

int port_set_fallback(struct port *port, const struct port_fallback *fallback, struct error *err)
{
	static const uint8_t kinds[] = {
		[PORT_FALLBACK_NONE] = XDP_FALLBACK_NONE,
		[PORT_FALLBACK_WRAP] = XDP_FALLBACK_WRAP,
		[PORT_FALLBACK_MAC] = XDP_FALLBACK_MAC,
		[PORT_FALLBACK_LOCAL] = XDP_FALLBACK_LOCAL,
	};
	struct xdp_fallback way = { .kind = kinds[fallback->kind],
				    .ip_version = fallback->destination.family,
				    .mtu = port->mtu };

	if (!port->shared)
		return 0;
	memcpy(way.source, fallback->source.bytes, sizeof(way.source));
	memcpy(way.destination, fallback->destination.bytes, sizeof(way.destination));
	memcpy(way.own_mac, &port->mac, sizeof(way.own_mac));
	memcpy(way.next_mac, &fallback->next_mac, sizeof(way.next_mac));
	return xdp_router_set_fallback(port->share->program.fd, &way, err);
}

int port_count_xdp(const struct port *port, uint64_t counts[XDP_OUTCOMES], struct error *err)
{
	return xdp_counters_read(port->share->program.fd, counts, err);
}

void port_close(struct port *port)
{
	if (!port)
		return;
	if (port->made_promiscuous)
		rte_eth_promiscuous_disable(port->id);
	/* Closing an AF_XDP port detaches any program, so leave it open under somebody else's. */
	if (!port->shared || share_detach(port->share)) {
		rte_eth_dev_stop(port->id);
		rte_eth_dev_close(port->id);
		rte_eal_cleanup();
	}
	port_free(port);
}
