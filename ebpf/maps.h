/* What the XDP programs and user space must agree on. Both compile this header. */
#pragma once

#include <linux/types.h>

/* DPDK's AF_XDP driver looks for this map by its name, so it cannot be called anything else. */
#define XDP_SOCKETS_MAP xsks_map
#define XDP_SERVICES_MAP tl_services
#define XDP_CLIENTS_MAP tl_clients
#define XDP_FALLBACK_MAP tl_fallback
/* Both programs have these two. */
#define XDP_ROUTERS_MAP tl_routers
#define XDP_COUNTERS_MAP tl_counters
/* The kernel keeps 15 characters of a name. Later commands know the programs by these. */
#define XDP_ROUTER_PROGRAM treeline_router
#define XDP_DECAP_PROGRAM treeline_decap

#define XDP_QUOTE(name) #name
#define XDP_NAME(macro) XDP_QUOTE(macro)

#define XDP_MAX_QUEUES 128
/* While a set changes, it holds its old members and its new. */
#define XDP_MAX_SERVICES 256
#define XDP_MAX_PREFIXES (1 << 22)

/* The key of the services map: where the router listens. Every byte counts, so start from zero. */
struct xdp_service {
	__be32 address[4]; /* IPv4 fills the first */
	__be16 port;
	__u8 ip_version;
	__u8 protocol;
};

/* The key of the clients map and the routers map. One trie holds both families. */
struct xdp_prefix {
	__u32 bits; /* XDP_PREFIX_VERSION_BITS, and the prefix's length */
	__u32 ip_version;
	__be32 address[4];
};

#define XDP_PREFIX_VERSION_BITS 32

enum xdp_fallback_kind {
	XDP_FALLBACK_NONE,
	XDP_FALLBACK_WRAP,
	XDP_FALLBACK_MAC,
	XDP_FALLBACK_LOCAL,
};

/* The way to the origin: the one value of the fall-back map, under key 0. */
struct xdp_fallback {
	__be32 source[4], destination[4]; /* of the outer header */
	__u8 own_mac[6], next_mac[6];
	__u16 mtu;
	__u8 ip_version;
	__u8 kind;
};

/* Every frame ends as exactly one of these, which is also its index in the counters map. */
enum xdp_outcome {
	XDP_OUTCOME_REQUEST, /* to the socket: addressed to a service */
	XDP_OUTCOME_TOO_BIG, /* to the socket: an ICMP error about a service's reply */
	XDP_OUTCOME_OTHER, /* to the kernel: not ours */
	XDP_OUTCOME_MALFORMED, /* to the kernel: a header is cut short or makes no sense */
	XDP_OUTCOME_NO_SOCKET, /* to the kernel: for HTTP, but no router holds the queue */

	/* A datagram for a service, while no router holds the queue. */
	XDP_OUTCOME_FALLBACK, /* to the origin */
	XDP_OUTCOME_UNKNOWN_CLIENT, /* dropped */
	XDP_OUTCOME_UNSENDABLE, /* dropped: not whole, too big to wrap, or no way to the origin */

	/* IP in IP, on a node. */
	XDP_OUTCOME_UNWRAPPED, /* to the kernel */
	XDP_OUTCOME_UNKNOWN_ROUTER, /* to the kernel, still wrapped */
	XDP_OUTCOME_BAD_WRAP, /* dropped: from a router, but with no whole datagram inside */

	XDP_OUTCOMES,
	/* From here on, a program starts with the counts of the one that it replaces. */
	XDP_OUTCOME_FIRST_INHERITED = XDP_OUTCOME_FALLBACK,
};
