/* The router's one port: DPDK's start-up, buffers and queues, for an interface or a device. */
#pragma once

#include <rte_ether.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/error.h"
#include "common/options.h"
#include "config/site/site.h"
#include "ebpf/maps.h"

/* Every frame fits one buffer, which has this much room after its headroom. */
#define PORT_FRAME_ROOM 1792

struct port_options {
	const char *interface; /* either a NIC shared with the kernel, */
	const char *device; /* or a PCI address or vdev string */
	const unsigned int *cores; /* one worker's CPU for each queue */
	size_t core_count;
	unsigned int mbufs; /* for each queue; 0 picks a number */
	struct word_list eal_args;
	const struct site_listen *listen; /* what XDP takes from the kernel on an interface */
};

struct port_queue {
	unsigned int lcore; /* a DPDK worker lcore, pinned to the queue's CPU */
	struct rte_mempool *pool;
};

struct port {
	uint16_t id;
	uint16_t mtu;
	struct rte_ether_addr mac;
	bool shared; /* the kernel answers ARP, neighbour discovery and ping */
	bool checks_sums; /* received buffers say whether their checksums are right */
	bool fills_sums; /* it can compute IPv4 and TCP checksums on the way out */
	bool huge_pages;
	const char *driver;
	struct port_queue *queues;
	size_t queue_count;

	/* For port_close(). */
	struct share *share;
	bool made_promiscuous;
};

/*
 * Starts DPDK and the port. The calling thread becomes DPDK's main lcore, but runs no queue and
 * stays off the workers' CPUs if there are others. A process does this once.
 */
struct port *port_open(const struct port_options *options, struct error *err);

/* Where the XDP program sends datagrams while no router holds the socket. */
struct port_fallback {
	enum {
		PORT_FALLBACK_NONE, /* the origin's next hop is not known */
		PORT_FALLBACK_WRAP,
		PORT_FALLBACK_MAC,
		PORT_FALLBACK_LOCAL, /* the origin is on this server: to the kernel */
	} kind;
	struct rte_ether_addr next_mac;
	struct address source, destination; /* of the outer header */
};

/* Makes the XDP program's services and client prefixes the site's. Does nothing on a device. */
int port_follow_site(struct port *port, const struct site *site, struct error *err);

/* Does nothing on a device. Until the first call, a dead router's fall-back stays in force. */
int port_set_fallback(struct port *port, const struct port_fallback *fallback, struct error *err);

/* For a shared port: its interface's frames so far, by what the XDP program did with them. */
int port_count_xdp(const struct port *port, uint64_t counts[XDP_OUTCOMES], struct error *err);

/* The workers must have stopped. Leaves nothing behind but a node's decapsulator. */
void port_close(struct port *port);

/* Whether any endpoint that a port serves is an IPv6 one. */
bool port_needs_ipv6(const struct site_listen *listen);
