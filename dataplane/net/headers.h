/* Writing the link and IP headers of an answer. Every field is set: buffers are reused. */
#pragma once

#include "dataplane/net/packet.h"
#include "dataplane/net/wire.h"

#define HOP_LIMIT 64

/* The way back to a sender: its frame's link header with the MACs swapped and the tags kept. */
struct link {
	uint8_t bytes[FRAME_LINK_MAX];
	uint8_t length;
};

/* The frame must have FRAME_LINK_MAX bytes, as any with an IP or ARP header has. */
static inline void link_reverse(struct link *link, const struct packet *packet,
				const struct wire *wire)
{
	const uint8_t *in = packet->frame->data;
	const size_t mac = RTE_ETHER_ADDR_LEN;

	memcpy(link->bytes, in + mac, mac);
	memcpy(link->bytes + mac, in[0] & RTE_ETHER_GROUP_ADDR ? wire->mac.addr_bytes : in, mac);
	memcpy(link->bytes + 2 * mac, in + 2 * mac, FRAME_LINK_MAX - 2 * mac);
	link->length = packet->link_length;
}

/* Returns where the next header goes; it overwrites what this wrote past the link's length. */
static inline uint8_t *link_write(uint8_t *out, const struct link *link)
{
	memcpy(out, link->bytes, sizeof(link->bytes));
	return out + link->length;
}

struct ip_fields {
	const union ip_address *source, *destination;
	size_t body_length;
	uint8_t family, protocol, hop_limit;
	bool leave_sum; /* to the port */
};

static ALWAYS_INLINE uint8_t *ip_write_v4(uint8_t *out, const struct ip_fields *fields)
{
	struct rte_ipv4_hdr *ip = (void *)out;
	uint16_t length = rte_cpu_to_be_16(sizeof(*ip) + fields->body_length);
	/* Summed from the values, since reading back bytes that were just stored stalls the CPU. */
	uint64_t sum = RTE_IPV4_VHL_DEF + length + RTE_BE16(RTE_IPV4_HDR_DF_FLAG) +
		       (fields->hop_limit | fields->protocol << 8) + fields->source->words[0] +
		       fields->destination->words[0];

	*ip = (struct rte_ipv4_hdr){
		.version_ihl = RTE_IPV4_VHL_DEF,
		.total_length = length,
		.fragment_offset = RTE_BE16(RTE_IPV4_HDR_DF_FLAG),
		.time_to_live = fields->hop_limit,
		.next_proto_id = fields->protocol,
		.hdr_checksum = fields->leave_sum ? 0 : checksum_finish(sum),
		.src_addr = (uint32_t)fields->source->words[0],
		.dst_addr = (uint32_t)fields->destination->words[0],
	};
	return out + sizeof(*ip);
}

static ALWAYS_INLINE uint8_t *ip_write_v6(uint8_t *out, const struct ip_fields *fields)
{
	struct rte_ipv6_hdr *ip = (void *)out;

	ip->vtc_flow = RTE_BE32(6U << 28);
	ip->payload_len = rte_cpu_to_be_16(fields->body_length);
	ip->proto = fields->protocol;
	ip->hop_limits = fields->hop_limit;
	memcpy(ip->src_addr, fields->source, sizeof(ip->src_addr));
	memcpy(ip->dst_addr, fields->destination, sizeof(ip->dst_addr));
	return out + sizeof(*ip);
}

/* Returns where the body goes. */
static ALWAYS_INLINE uint8_t *ip_write(uint8_t *out, const struct ip_fields *fields)
{
	return fields->family == IP_V4 ? ip_write_v4(out, fields) : ip_write_v6(out, fields);
}

/* A NIC pads a short frame itself. */
static inline void frame_finish(struct frame *frame, const uint8_t *end)
{
	frame->length = (uint16_t)(end - frame->data);
}
