/* The header that ICMP and ICMPv6 messages share, and messages of both made alike. */
#pragma once

#include "common/text.h"
#include "dataplane/net/headers.h"

struct icmp_header {
	uint8_t type, code;
	uint16_t checksum;
	rte_be32_t value; /* an echo's id and number, an MTU, or flags */
} __attribute__((packed));

static inline uint8_t icmp_protocol(enum ip_family family)
{
	return family == IP_V4 ? IPPROTO_ICMP : IPPROTO_ICMPV6;
}

enum drop icmp_check(const struct packet *packet);

/* The MTU that a checked "too big" message reports; 0 for any other message. */
uint32_t icmp_reported_mtu(const struct packet *packet);

/* `ip` needs no protocol or length. The message must fit the MTU. */
void icmp_send(struct wire *wire, const struct link *link, struct ip_fields ip,
	       struct icmp_header header, struct span data);

/* Tells a packet's sender the MTU that it must keep to. */
void icmp_send_too_big(struct wire *wire, const struct packet *packet, uint32_t mtu);
