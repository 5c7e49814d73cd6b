/* The addresses and ports that the router serves. */
#pragma once

#include "config/site/site.h"
#include "dataplane/net/packet.h"

/* Addresses that the router may have beside those of its services. */
#define LISTENERS_OWN 16

struct listener {
	union ip_address address;
	rte_be16_t port;
	uint8_t family, protocol;
};

struct listeners {
	struct listener items[2 * LIMIT_LISTENERS + LISTENERS_OWN];
	size_t count;
};

void listeners_init(struct listeners *listeners, const struct site_listen *listen);
/* An address with no service on it. */
void listeners_add_own(struct listeners *listeners, const struct address *address);
bool listeners_own(const struct listeners *listeners, enum ip_family family,
		   const union ip_address *ip);

static inline bool listeners_serve(const struct listeners *listeners, const struct packet *packet,
				   rte_be16_t port)
{
	for (size_t i = 0; i < listeners->count; i++) {
		const struct listener *listener = &listeners->items[i];

		if (listener->port == port && listener->protocol == packet->protocol &&
		    listener->family == packet->family &&
		    ip_equal(&listener->address, &packet->destination))
			return true;
	}
	return false;
}
