/* TCP segments, read from packets and written to frames. */
#pragma once

#include <rte_tcp.h>

#include "common/text.h"
#include "dataplane/net/headers.h"
#include "dataplane/net/listeners.h"

/* It has no padding, so that it can be hashed and compared as bytes. */
struct flow {
	union ip_address client, service;
	rte_be16_t client_port, service_port;
	uint32_t family;
};

struct segment {
	struct flow flow;
	struct link link; /* the way back */
	uint8_t flags;
	uint16_t window;
	uint16_t mss; /* of a SYN; 0 if it has no such option */
	uint32_t seq, ack;
	uint32_t hash; /* of the flow; the responder sets it */
	struct span data; /* in the frame */
};

/* The parts of an outgoing segment that are not addresses. */
struct segment_fields {
	uint32_t seq, ack;
	uint16_t window;
	uint16_t mss; /* the only option that is ever sent; 0 for none */
	uint16_t data_length;
	uint8_t flags;
};

/* The segment size that a client must take, unless it names another (RFC 9293, 3.7.1). */
static inline uint16_t segment_safe_mss(enum ip_family family)
{
	return family == IP_V4 ? 536 : 1220;
}

static inline uint16_t segment_mss_of_mtu(enum ip_family family, size_t mtu)
{
	return (uint16_t)(mtu - ip_header_length(family) - sizeof(struct rte_tcp_hdr));
}

enum drop segment_parse(struct segment *segment, const struct packet *packet,
			const struct listeners *listeners, const struct wire *wire);

/* The flow and sequence number of our own segment, as an ICMP error quotes it. */
enum drop segment_parse_quote(struct flow *flow, uint32_t *seq, const struct packet *icmp);

/* Where a frame's data must be before segment_write(), which sums it. */
static inline char *segment_data_at(const struct frame *frame, const struct flow *flow,
				    const struct link *link)
{
	return (char *)frame->data + link->length + ip_header_length(flow->family) +
	       sizeof(struct rte_tcp_hdr);
}

void segment_write(struct frame *frame, const struct flow *flow, const struct link *link,
		   const struct segment_fields *fields, bool leave_sums);

/* Sends a segment with no data. */
void segment_send(struct wire *wire, const struct flow *flow, const struct link *link,
		  const struct segment_fields *fields);
