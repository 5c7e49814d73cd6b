/* The link and IP headers of a received frame, checked. */
#pragma once

#include <netinet/in.h>
#include <rte_ether.h>
#include <rte_ip.h>

#include "common/macros.h"
#include "config/address.h"
#include "dataplane/net/checksum.h"
#include "dataplane/net/counters.h"
#include "dataplane/net/frame.h"

/* An address of either family, laid out as in struct address, but quick to compare. */
union ip_address {
	uint8_t bytes[16];
	uint64_t words[2];
};

struct packet {
	const struct frame *frame;
	union ip_address source, destination;
	uint8_t *body; /* what follows the IP header; for ARP, what follows the link header */
	uint16_t body_length; /* by the IP header, so without padding */
	uint8_t link_length;
	uint8_t family; /* enum ip_family; IP_NONE for ARP */
	uint8_t protocol;
};

static inline union ip_address ip_load(enum ip_family family, const void *bytes)
{
	uint64_t words[2];
	uint32_t v4;

	if (family == IP_V6) {
		memcpy(words, bytes, sizeof(words));
		return (union ip_address){ .words = { words[0], words[1] } };
	}
	memcpy(&v4, bytes, sizeof(v4));
	return (union ip_address){ .words = { v4, 0 } };
}

static inline bool ip_equal(const union ip_address *a, const union ip_address *b)
{
	return ((a->words[0] ^ b->words[0]) | (a->words[1] ^ b->words[1])) == 0;
}

static inline size_t ip_header_length(enum ip_family family)
{
	return family == IP_V4 ? sizeof(struct rte_ipv4_hdr) : sizeof(struct rte_ipv6_hdr);
}

static inline size_t ip_source_offset(enum ip_family family)
{
	return family == IP_V4 ? offsetof(struct rte_ipv4_hdr, src_addr)
			       : offsetof(struct rte_ipv6_hdr, src_addr);
}

/* The sum of the pseudo-header, which is the same in both families. */
static inline uint64_t ip_pseudo_sum(const union ip_address *a, const union ip_address *b,
				     uint8_t protocol, size_t length)
{
	uint64_t sum = checksum_add(checksum_add(a->words[0], a->words[1]),
				    checksum_add(b->words[0], b->words[1]));

	return checksum_add(sum, (uint64_t)(protocol + length) << 8);
}

static ALWAYS_INLINE enum drop packet_parse_ipv4(struct packet *packet, uint8_t *start, size_t room)
{
	const struct rte_ipv4_hdr *ip = (const void *)start;
	size_t header, total;

	if (UNLIKELY(room < sizeof(*ip)))
		return DROP_TRUNCATED;
	header = rte_ipv4_hdr_len(ip);
	total = rte_be_to_cpu_16(ip->total_length);
	if (UNLIKELY(ip->version_ihl >> 4 != 4 || header < sizeof(*ip) || total < header))
		return DROP_BAD_HEADER;
	if (UNLIKELY(total > room))
		return DROP_TRUNCATED;
	if (!packet->frame->sums_checked &&
	    UNLIKELY(checksum_fold(LIKELY(header == sizeof(*ip))
					   ? checksum_bytes(0, ip, sizeof(*ip))
					   : checksum_bytes(0, ip, header)) != CHECKSUM_RIGHT))
		return DROP_BAD_CHECKSUM;
	if (UNLIKELY(ip->fragment_offset &
		     RTE_BE16(RTE_IPV4_HDR_MF_FLAG | RTE_IPV4_HDR_OFFSET_MASK)))
		return DROP_FRAGMENT;

	packet->source = ip_load(IP_V4, start + offsetof(struct rte_ipv4_hdr, src_addr));
	packet->destination = ip_load(IP_V4, start + offsetof(struct rte_ipv4_hdr, dst_addr));
	packet->body = start + header;
	packet->body_length = (uint16_t)(total - header);
	packet->family = IP_V4;
	packet->protocol = ip->next_proto_id;
	return DROP_NONE;
}

static ALWAYS_INLINE enum drop packet_parse_ipv6(struct packet *packet, uint8_t *start, size_t room)
{
	const struct rte_ipv6_hdr *ip = (const void *)start;

	if (UNLIKELY(room < sizeof(*ip)))
		return DROP_TRUNCATED;
	if (UNLIKELY(start[0] >> 4 != 6))
		return DROP_BAD_HEADER;
	if (UNLIKELY(sizeof(*ip) + rte_be_to_cpu_16(ip->payload_len) > room))
		return DROP_TRUNCATED;
	if (UNLIKELY(ip->proto == IPPROTO_FRAGMENT))
		return DROP_FRAGMENT;

	packet->source = ip_load(IP_V6, ip->src_addr);
	packet->destination = ip_load(IP_V6, ip->dst_addr);
	packet->body = start + sizeof(*ip);
	packet->body_length = rte_be_to_cpu_16(ip->payload_len);
	packet->family = IP_V6;
	packet->protocol = ip->proto;
	return DROP_NONE;
}

static ALWAYS_INLINE enum drop packet_parse(struct packet *packet, const struct frame *frame)
{
	size_t link = RTE_ETHER_HDR_LEN;
	rte_be16_t type;

	for (;; link += sizeof(struct rte_vlan_hdr)) {
		if (UNLIKELY(frame->length < link))
			return DROP_TRUNCATED;
		memcpy(&type, frame->data + link - sizeof(type), sizeof(type));
		if (LIKELY(type == RTE_BE16(RTE_ETHER_TYPE_IPV4)) || link == FRAME_LINK_MAX ||
		    (type != RTE_BE16(RTE_ETHER_TYPE_VLAN) &&
		     type != RTE_BE16(RTE_ETHER_TYPE_QINQ)))
			break;
	}
	packet->frame = frame;
	packet->link_length = (uint8_t)link;
	if (LIKELY(type == RTE_BE16(RTE_ETHER_TYPE_IPV4)))
		return packet_parse_ipv4(packet, frame->data + link, frame->length - link);
	if (type == RTE_BE16(RTE_ETHER_TYPE_IPV6))
		return packet_parse_ipv6(packet, frame->data + link, frame->length - link);
	if (type != RTE_BE16(RTE_ETHER_TYPE_ARP))
		return DROP_NOT_OURS;

	*packet = (struct packet){ frame, .body = frame->data + link,
				   .body_length = frame->length - link, .link_length = link };
	return DROP_NONE;
}

/* Nobody may be answered at a multicast, broadcast, zero or loopback address, or at our own. */
static inline bool packet_has_sound_source(const struct packet *packet)
{
	uint8_t first = packet->source.bytes[0];

	if (ip_equal(&packet->source, &packet->destination))
		return false;
	return packet->family == IP_V4 ? first != 0 && first != 127 && first < 224
				       : packet->source.words[0] && first != 0xff;
}

/*
 * Checks the sum of a TCP or UDP body, whose header holds `field`. A virtual link, such as veth,
 * hands over what its sender left for a NIC to finish: just the pseudo-header's sum.
 */
static inline bool packet_has_sound_sum(const struct packet *packet, uint16_t field)
{
	uint64_t pseudo;

	if (packet->frame->sums_checked)
		return true;
	pseudo = ip_pseudo_sum(&packet->source, &packet->destination, packet->protocol,
			       packet->body_length);
	return checksum_fold(checksum_bytes(pseudo, packet->body, packet->body_length)) ==
		       CHECKSUM_RIGHT ||
	       field == checksum_fold(pseudo);
}
