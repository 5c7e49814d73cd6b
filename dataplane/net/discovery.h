/* Asking for neighbours' MACs by ARP and neighbour discovery, on a port that has no kernel. */
#pragma once

#include "dataplane/net/hop.h"

/* A neighbour is asked for this often until it answers, and then once in so many rounds. */
#define DISCOVERY_ROUND_MS 250
#define DISCOVERY_ROUNDS_WHEN_KNOWN 8

/* Discovery is sent with this hop limit, and believed only with it (RFC 4861). */
#define DISCOVERY_HOPS 255

/* What follows the ICMPv6 header of a solicitation or an advertisement. */
struct discovery_body {
	uint8_t target[16];
	uint8_t option_type, option_length;
	struct rte_ether_addr mac;
};

struct neighbour_note {
	struct address address;
	struct rte_ether_addr mac;
};

/* The link-local address that the router asks from, unless it has one of its own. */
struct address discovery_link_local(const struct rte_ether_addr *mac);

void discovery_ask(struct wire *wire, const struct hop_table *table, uint32_t round);

/* Whether the packet, ARP or a checked ICMP message, tells the MAC of a neighbour in the table. */
bool discovery_hear(const struct hop_table *table, const struct packet *packet,
		    struct neighbour_note *heard);
