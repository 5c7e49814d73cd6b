#include "dataplane/net/listeners.h"

static void add(struct listeners *listeners, const struct endpoint *endpoint, uint8_t protocol)
{
	listeners->items[listeners->count++] = (struct listener){
		.address = ip_load(endpoint->address.family, endpoint->address.bytes),
		.port = rte_cpu_to_be_16(endpoint->port),
		.family = endpoint->address.family,
		.protocol = protocol,
	};
}

void listeners_init(struct listeners *listeners, const struct site_listen *listen)
{
	/* Datagrams first: they have the fewest cycles to spare. */
	listeners->count = 0;
	for (size_t i = 0; i < listen->memcached.count; i++)
		add(listeners, &listen->memcached.items[i], IPPROTO_UDP);
	for (size_t i = 0; i < listen->http.count; i++)
		add(listeners, &listen->http.items[i], IPPROTO_TCP);
}

void listeners_add_own(struct listeners *listeners, const struct address *address)
{
	add(listeners, &(struct endpoint){ *address, 0 }, IPPROTO_NONE);
}

bool listeners_own(const struct listeners *listeners, enum ip_family family,
		   const union ip_address *ip)
{
	for (size_t i = 0; i < listeners->count; i++)
		if (listeners->items[i].family == family &&
		    ip_equal(&listeners->items[i].address, ip))
			return true;
	return false;
}
