#include "dataplane/net/listeners.h"

static void add_all(struct listeners *listeners, const struct endpoint_list *list, uint8_t protocol)
{
	for (size_t i = 0; i < list->count; i++) {
		const struct address *address = &list->items[i].address;

		listeners->items[listeners->count++] = (struct listener){
			.address = ip_load(address->family, address->bytes),
			.port = rte_cpu_to_be_16(list->items[i].port),
			.family = address->family,
			.protocol = protocol,
		};
	}
}

void listeners_init(struct listeners *listeners, const struct site_listen *listen)
{
	listeners->count = 0;
	add_all(listeners, &listen->http, IPPROTO_TCP);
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
