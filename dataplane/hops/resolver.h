/*
 * Works out every node's hop, on the control thread: from the kernel's tables on a shared
 * interface, and from what the workers have heard on a device.
 */
#pragma once

#include "dataplane/hops/kernel.h"
#include "dataplane/net/discovery.h"
#include "dataplane/net/listeners.h"
#include "dataplane/port/port.h"

/* What the command line says about this router's place on its link. */
struct resolver_options {
	struct prefix addresses[LISTENERS_OWN];
	size_t address_count;
	struct address gateway_v4, gateway_v6;
	struct rte_ether_addr gateway_mac; /* zero if not given */
};

struct resolver;

struct resolver *resolver_create(const struct resolver_options *options, struct port *port,
				 struct error *err);
void resolver_free(struct resolver *resolver);

/* NULL on a device. */
const struct kernel *resolver_kernel(const struct resolver *resolver);

/* On a shared interface: whether the kernel has this address. */
bool resolver_is_local(struct resolver *resolver, const struct address *address);

void resolver_hear(struct resolver *resolver, const struct neighbour_note *note);

/* The hops as they are now. *is_settled says that no neighbour's answer is awaited. */
struct hop_table *resolver_resolve(struct resolver *resolver, const struct site *site,
				   bool *is_settled);

/* Tells the XDP program the way to the origin, for when no router runs. */
int resolver_set_fallback(const struct resolver *resolver, const struct site *site,
			  const struct hop_table *table, struct error *err);
