#include "dataplane/net/host.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <rte_arp.h>

#include "dataplane/net/discovery.h"
#include "dataplane/net/icmp.h"

enum drop host_answer_arp(struct wire *wire, const struct listeners *listeners,
			  const struct packet *packet)
{
	struct rte_arp_hdr arp;
	struct frame *frame;
	struct link link;
	union ip_address target;

	if (packet->body_length < sizeof(arp))
		return DROP_TRUNCATED;
	memcpy(&arp, packet->body, sizeof(arp));
	target = (union ip_address){ .words = { arp.arp_data.arp_tip } };
	if (arp.arp_hardware != RTE_BE16(RTE_ARP_HRD_ETHER) ||
	    arp.arp_protocol != RTE_BE16(RTE_ETHER_TYPE_IPV4) ||
	    arp.arp_opcode != RTE_BE16(RTE_ARP_OP_REQUEST) ||
	    !listeners_own(listeners, IP_V4, &target))
		return DROP_NOT_OURS;

	arp.arp_opcode = RTE_BE16(RTE_ARP_OP_REPLY);
	arp.arp_data = (struct rte_arp_ipv4){ wire->mac, arp.arp_data.arp_tip, arp.arp_data.arp_sha,
					      arp.arp_data.arp_sip };
	link_reverse(&link, packet, wire);
	frame = wire_take_frame(wire);
	if (frame)
		frame_finish(frame, mempcpy(link_write(frame->data, &link), &arp, sizeof(arp)));
	return DROP_NONE;
}

static enum drop answer_solicitation(struct wire *wire, const struct listeners *listeners,
				     const struct packet *packet)
{
	static const union ip_address nobody, all_nodes = { .bytes = { 0xff, 2, [15] = 1 } };
	const struct rte_ipv6_hdr *ip = (const void *)(packet->body - sizeof(*ip));
	struct discovery_body body = { .option_type = ND_OPT_TARGET_LINKADDR, 1, wire->mac };
	struct icmp_header header = { ND_NEIGHBOR_ADVERT, .value = ND_NA_FLAG_OVERRIDE };
	const struct address link_local = discovery_link_local(&wire->mac);
	const union ip_address *asker = &packet->source;
	struct link link;
	union ip_address target;

	if (packet->body_length < sizeof(header) + sizeof(target))
		return DROP_TRUNCATED;
	if (ip->hop_limits != DISCOVERY_HOPS)
		return DROP_BAD_HEADER;
	target = ip_load(IP_V6, packet->body + sizeof(header));
	if (!listeners_own(listeners, IP_V6, &target) &&
	    memcmp(&target, link_local.bytes, sizeof(target)) != 0)
		return DROP_NOT_OURS;

	/* A host that has no address yet is checking whether this one is free. */
	if (ip_equal(asker, &nobody))
		asker = &all_nodes;
	else
		header.value |= ND_NA_FLAG_SOLICITED;
	memcpy(body.target, &target, sizeof(target));
	link_reverse(&link, packet, wire);
	icmp_send(
		wire, &link,
		(struct ip_fields){ &target, asker, .family = IP_V6, .hop_limit = DISCOVERY_HOPS },
		header, (struct span){ (const char *)&body, sizeof(body) });
	return DROP_NONE;
}

static enum drop answer_ping(struct wire *wire, const struct listeners *listeners,
			     const struct packet *packet)
{
	const struct icmp_header *echo = (const void *)packet->body;
	uint8_t type = packet->family == IP_V4 ? ICMP_ECHOREPLY : ICMP6_ECHO_REPLY;
	struct link link;

	if (!listeners_own(listeners, packet->family, &packet->destination) ||
	    ip_header_length(packet->family) + packet->body_length > FRAME_MTU)
		return DROP_NOT_OURS;
	if (!packet_has_sound_source(packet))
		return DROP_BAD_SOURCE;
	link_reverse(&link, packet, wire);
	icmp_send(wire, &link,
		  (struct ip_fields){ &packet->destination, &packet->source,
				      .family = packet->family, .hop_limit = HOP_LIMIT },
		  (struct icmp_header){ type, .value = echo->value },
		  (struct span){ (const char *)(echo + 1), packet->body_length - sizeof(*echo) });
	return DROP_NONE;
}

enum drop host_answer_icmp(struct wire *wire, const struct listeners *listeners,
			   const struct packet *packet)
{
	const struct icmp_header *icmp = (const void *)packet->body;

	if (icmp->type == (packet->family == IP_V4 ? ICMP_ECHO : ICMP6_ECHO_REQUEST))
		return answer_ping(wire, listeners, packet);
	if (packet->family == IP_V6 && icmp->type == ND_NEIGHBOR_SOLICIT)
		return answer_solicitation(wire, listeners, packet);
	return DROP_NOT_OURS;
}
