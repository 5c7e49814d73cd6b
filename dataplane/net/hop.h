/* How a datagram reaches a node: headers that the control thread makes ready for the workers. */
#pragma once

#include <stdalign.h>

#include "dataplane/net/headers.h"

enum hop_exit {
	HOP_NONE, /* it cannot be reached */
	HOP_NEIGHBOUR, /* out of the port, to `macs` */
	HOP_SENDER, /* out of the port, back to the MAC that it came from */
	HOP_KERNEL, /* to this server's kernel, which delivers or routes it */
};

struct hop {
	alignas(CACHE_LINE) uint8_t macs[2 * RTE_ETHER_ADDR_LEN];
	uint8_t exit; /* enum hop_exit */
	uint8_t wrap_length; /* of the outer IP header; 0 if the datagram goes as it is */
	uint16_t room; /* the longest IP packet that fits the path once wrapped */
	uint8_t header[sizeof(struct rte_ipv6_hdr)]; /* with no length, protocol or sum */
	uint32_t sum; /* of an IPv4 header as it stands here */
};

/* Every node's hop, and the neighbours that a port with no kernel must keep asking for. */
struct hop_table {
	struct hop *hops; /* by site node */
	size_t hop_count;
	struct neighbour_query *queries;
	size_t query_count;
};

struct neighbour_query {
	struct address address;
	struct address source; /* IP_NONE if the router has no address of its own on that link */
	bool is_known;
};

/* Its hops go nowhere, and it has room for a query for each. */
struct hop_table *hop_table_create(size_t node_count);
void hop_table_free(struct hop_table *table);
bool hop_table_equal(const struct hop_table *a, const struct hop_table *b);

/* Starts a hop that goes nowhere. `source` is NULL for one that does not wrap. */
void hop_init(struct hop *hop, const struct address *source, const struct address *destination,
	      size_t mtu);

/* Writes the outer header in front of the packet at `inner`, and returns where it starts. */
static ALWAYS_INLINE uint8_t *hop_wrap(const struct hop *hop, uint8_t *inner, size_t length,
				       enum ip_family family)
{
	uint8_t protocol = family == IP_V4 ? IPPROTO_IPIP : IPPROTO_IPV6;
	struct rte_ipv6_hdr *v6 = (struct rte_ipv6_hdr *)inner - 1;
	struct rte_ipv4_hdr *v4 = (struct rte_ipv4_hdr *)inner - 1;

	if (LIKELY(hop->wrap_length == sizeof(*v4))) {
		rte_be16_t total = rte_cpu_to_be_16(length + sizeof(*v4));

		memcpy(v4, hop->header, sizeof(*v4));
		v4->total_length = total;
		v4->next_proto_id = protocol;
		v4->hdr_checksum = ~checksum_fold_half(hop->sum + total + (protocol << 8));
		return (uint8_t *)v4;
	}
	if (!hop->wrap_length)
		return inner;
	memcpy(v6, hop->header, sizeof(*v6));
	v6->payload_len = rte_cpu_to_be_16(length);
	v6->proto = protocol;
	return (uint8_t *)v6;
}
