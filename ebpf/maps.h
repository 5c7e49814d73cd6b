/* What the router's XDP program and user space must agree on. Both compile this header. */
#pragma once

#include <linux/types.h>

/* DPDK's AF_XDP driver looks for this map by its name, so it cannot be called anything else. */
#define XDP_SOCKETS_MAP xsks_map
#define XDP_SERVICES_MAP tl_services
#define XDP_COUNTERS_MAP tl_counters
/* The kernel keeps 15 characters of a name. A later start knows the program by this one. */
#define XDP_ROUTER_PROGRAM treeline_router

#define XDP_MAX_QUEUES 128
#define XDP_MAX_SERVICES 128

/* The key of the services map: where the router listens. Every byte counts, so start from zero. */
struct xdp_service {
	__be32 address[4]; /* IPv4 fills the first */
	__be16 port;
	__u8 ip_version;
	__u8 protocol;
};

/* Every frame ends as exactly one of these, which is also its index in the counters map. */
enum xdp_outcome {
	XDP_OUTCOME_REQUEST, /* to the socket: addressed to a service */
	XDP_OUTCOME_TOO_BIG, /* to the socket: an ICMP error about a service's reply */
	XDP_OUTCOME_OTHER, /* to the kernel: not ours */
	XDP_OUTCOME_MALFORMED, /* to the kernel: a header is cut short or makes no sense */
	XDP_OUTCOME_NO_SOCKET, /* to the kernel: ours, but no router holds the queue */
	XDP_OUTCOMES,
};
