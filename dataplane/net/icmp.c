#include "dataplane/net/icmp.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>

static uint64_t message_sum(const struct ip_fields *ip, const uint8_t *message)
{
	uint64_t sum = 0;

	if (ip->family == IP_V6)
		sum = ip_pseudo_sum(ip->source, ip->destination, IPPROTO_ICMPV6, ip->body_length);
	return checksum_bytes(sum, message, ip->body_length);
}

enum drop icmp_check(const struct packet *packet)
{
	const struct ip_fields ip = { &packet->source, &packet->destination, packet->body_length,
				      .family = packet->family };

	if (packet->body_length < sizeof(struct icmp_header))
		return DROP_TRUNCATED;
	if (checksum_fold(message_sum(&ip, packet->body)) != CHECKSUM_RIGHT)
		return DROP_BAD_CHECKSUM;
	return DROP_NONE;
}

uint32_t icmp_reported_mtu(const struct packet *packet)
{
	const struct icmp_header *icmp = (const void *)packet->body;
	uint32_t value = rte_be_to_cpu_32(icmp->value);

	/* Routers older than RFC 1191 report no figure. */
	if (packet->family == IP_V6)
		return icmp->type == ICMP6_PACKET_TOO_BIG ? MAX(value, 1) : 0;
	return icmp->type == ICMP_DEST_UNREACH && icmp->code == ICMP_FRAG_NEEDED
		       ? MAX(value & UINT16_MAX, 1)
		       : 0;
}

void icmp_send(struct wire *wire, const struct link *link, struct ip_fields ip,
	       struct icmp_header header, struct span data)
{
	struct frame *frame = wire_take_frame(wire);
	struct icmp_header *message;

	if (!frame)
		return;
	ip.protocol = icmp_protocol(ip.family);
	ip.body_length = sizeof(header) + data.length;
	message = (void *)ip_write(link_write(frame->data, link), &ip);
	*message = header;
	frame_finish(frame, mempcpy(message + 1, data.data, data.length));
	message->checksum = checksum_finish(message_sum(&ip, (const uint8_t *)message));
}

void icmp_send_too_big(struct wire *wire, const struct packet *packet, uint32_t mtu)
{
	/* An error quotes as much as fits the MTU that every path has (RFC 1812, RFC 4443). */
	bool v4 = packet->family == IP_V4;
	size_t room =
		(v4 ? 576 : 1280) - ip_header_length(packet->family) - sizeof(struct icmp_header);
	const uint8_t *ip = packet->frame->data + packet->link_length;
	size_t length = packet->body + packet->body_length - ip;
	struct link link;

	link_reverse(&link, packet, wire);
	icmp_send(wire, &link,
		  (struct ip_fields){ &packet->destination, &packet->source,
				      .family = packet->family, .hop_limit = HOP_LIMIT },
		  (struct icmp_header){ v4 ? ICMP_DEST_UNREACH : ICMP6_PACKET_TOO_BIG,
					v4 ? ICMP_FRAG_NEEDED : 0, .value = rte_cpu_to_be_32(mtu) },
		  (struct span){ (const char *)ip, MIN(length, room) });
}
