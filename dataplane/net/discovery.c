#include "dataplane/net/discovery.h"

#include <netinet/icmp6.h>
#include <rte_arp.h>

#include "dataplane/net/icmp.h"

struct address discovery_link_local(const struct rte_ether_addr *mac)
{
	const uint8_t *m = mac->addr_bytes;

	return (struct address){
		IP_V6, { 0xfe, 0x80, [8] = m[0] ^ 2, m[1], m[2], 0xff, 0xfe, m[3], m[4], m[5] }
	};
}

static struct link link_to(const struct wire *wire, struct rte_ether_addr to, rte_be16_t type)
{
	const struct rte_ether_hdr header = { to, wire->mac, type };
	struct link link = { .length = sizeof(header) };

	memcpy(link.bytes, &header, sizeof(header));
	return link;
}

/*
 * Never from a service address: nodes hold that one too, and would take the request for their own.
 * Without another, the sender is left zero, as in a probe (RFC 5227).
 */
static void ask_ipv4(struct wire *wire, const struct neighbour_query *query)
{
	const struct rte_ether_addr everyone = { { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff } };
	const struct link link = link_to(wire, everyone, RTE_BE16(RTE_ETHER_TYPE_ARP));
	const struct rte_arp_hdr arp = {
		RTE_BE16(RTE_ARP_HRD_ETHER),
		RTE_BE16(RTE_ETHER_TYPE_IPV4),
		RTE_ETHER_ADDR_LEN,
		sizeof(uint32_t),
		RTE_BE16(RTE_ARP_OP_REQUEST),
		{ .arp_sha = wire->mac,
		  .arp_sip = (uint32_t)ip_load(IP_V4, query->source.bytes).words[0],
		  .arp_tip = (uint32_t)ip_load(IP_V4, query->address.bytes).words[0] },
	};
	struct frame *frame = wire_take_frame(wire);

	if (frame)
		frame_finish(frame, mempcpy(link_write(frame->data, &link), &arp, sizeof(arp)));
}

static void ask_ipv6(struct wire *wire, const struct neighbour_query *query)
{
	const uint8_t *target = query->address.bytes;
	const struct address own =
		query->source.family ? query->source : discovery_link_local(&wire->mac);
	const union ip_address source = ip_load(IP_V6, own.bytes);
	const union ip_address group = { .bytes = { 0xff, 2, [11] = 1, 0xff, target[13], target[14],
						    target[15] } };
	const struct link link = link_to(
		wire,
		(struct rte_ether_addr){ { 0x33, 0x33, 0xff, target[13], target[14], target[15] } },
		RTE_BE16(RTE_ETHER_TYPE_IPV6));
	struct discovery_body body = { .option_type = ND_OPT_SOURCE_LINKADDR, 1, wire->mac };

	memcpy(body.target, target, sizeof(body.target));
	icmp_send(
		wire, &link,
		(struct ip_fields){ &source, &group, .family = IP_V6, .hop_limit = DISCOVERY_HOPS },
		(struct icmp_header){ .type = ND_NEIGHBOR_SOLICIT },
		(struct span){ (const char *)&body, sizeof(body) });
}

void discovery_ask(struct wire *wire, const struct hop_table *table, uint32_t round)
{
	for (size_t i = 0; i < table->query_count; i++) {
		const struct neighbour_query *query = &table->queries[i];

		if (query->is_known && (round + i) % DISCOVERY_ROUNDS_WHEN_KNOWN)
			continue;
		if (query->address.family == IP_V4)
			ask_ipv4(wire, query);
		else
			ask_ipv6(wire, query);
	}
}

/* A request tells its sender's MAC as well as a reply does, and a takeover is announced by one. */
static bool read_arp(const struct packet *packet, struct neighbour_note *heard)
{
	struct rte_arp_hdr arp;

	if (packet->body_length < sizeof(arp))
		return false;
	memcpy(&arp, packet->body, sizeof(arp));
	*heard = (struct neighbour_note){ .address.family = IP_V4, .mac = arp.arp_data.arp_sha };
	memcpy(heard->address.bytes, packet->body + offsetof(struct rte_arp_hdr, arp_data.arp_sip),
	       sizeof(uint32_t));
	return arp.arp_protocol == RTE_BE16(RTE_ETHER_TYPE_IPV4);
}

static bool read_advertisement(const struct packet *packet, struct neighbour_note *heard)
{
	const struct rte_ipv6_hdr *ip = (const void *)(packet->body - sizeof(*ip));
	const struct icmp_header *icmp = (const void *)packet->body;
	struct discovery_body body;

	if (icmp->type != ND_NEIGHBOR_ADVERT || ip->hop_limits != DISCOVERY_HOPS ||
	    packet->body_length < sizeof(*icmp) + sizeof(body))
		return false;
	memcpy(&body, icmp + 1, sizeof(body));
	*heard = (struct neighbour_note){ .address.family = IP_V6, .mac = body.mac };
	memcpy(heard->address.bytes, body.target, sizeof(body.target));
	return body.option_type == ND_OPT_TARGET_LINKADDR;
}

bool discovery_hear(const struct hop_table *table, const struct packet *packet,
		    struct neighbour_note *heard)
{
	if (packet->family == IP_V4 ||
	    !(packet->family == IP_V6 ? read_advertisement : read_arp)(packet, heard) ||
	    !rte_is_valid_assigned_ether_addr(&heard->mac))
		return false;
	for (size_t i = 0; i < table->query_count; i++)
		if (address_equal(&table->queries[i].address, &heard->address))
			return true;
	return false;
}
