/* What the router asks of the kernel when it shares an interface: routes, neighbours, delivery. */
#pragma once

#include <rte_ether.h>
#include <stdbool.h>

#include "common/error.h"
#include "config/address.h"

struct kernel_route {
	bool is_local;
	unsigned int interface;
	struct address gateway; /* IP_NONE if the destination is on the link */
	unsigned int mtu; /* 0 unless the route has its own */
};

struct kernel;

struct kernel *kernel_open(struct error *err);
void kernel_close(struct kernel *kernel);

/* These two are for the control thread. False if there is no route, or no MAC yet. */
bool kernel_find_route(struct kernel *kernel, const struct address *destination,
		       struct kernel_route *route);
/* It also makes the kernel resolve the neighbour, or confirm it, as its own traffic would. */
bool kernel_find_neighbour(struct kernel *kernel, unsigned int interface,
			   const struct address *address, struct rte_ether_addr *mac);

/* Any thread may give the kernel a whole IP packet to deliver or route. It never waits. */
bool kernel_send(const struct kernel *kernel, const uint8_t *packet, size_t length);
