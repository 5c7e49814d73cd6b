#include "dataplane/hops/resolver.h"

#include <net/if.h>
#include <rte_ethdev.h>
#include <stdlib.h>

#include "common/clock.h"

/* A neighbour that has missed three questions is gone. */
#define NEIGHBOUR_SECONDS (3.5 * DISCOVERY_ROUNDS_WHEN_KNOWN * DISCOVERY_ROUND_MS / 1000)

struct neighbour {
	struct neighbour_note note;
	double heard;
};

struct resolver {
	const struct resolver_options *options;
	struct port *port;
	struct kernel *kernel;
	unsigned int interface;
	struct neighbour *neighbours; /* only those that a table asked for are ever heard */
	size_t neighbour_count, neighbour_capacity;
};

/* One round over a site's nodes. */
struct round {
	struct resolver *resolver;
	const struct site *site;
	struct hop_table *table;
	bool is_settled;
};

struct resolver *resolver_create(const struct resolver_options *options, struct port *port,
				 struct error *err)
{
	struct resolver *resolver = mem_alloc(1, sizeof(*resolver));
	struct rte_eth_dev_info info;

	*resolver = (struct resolver){ .options = options, .port = port };
	if (!port->shared)
		return resolver;
	if (rte_eth_dev_info_get(port->id, &info) == 0)
		resolver->interface = info.if_index;
	resolver->kernel = kernel_open(err);
	if (resolver->kernel)
		return resolver;
	free(resolver);
	return NULL;
}

void resolver_free(struct resolver *resolver)
{
	if (!resolver)
		return;
	kernel_close(resolver->kernel);
	free(resolver->neighbours);
	free(resolver);
}

const struct kernel *resolver_kernel(const struct resolver *resolver)
{
	return resolver->kernel;
}

bool resolver_is_local(struct resolver *resolver, const struct address *address)
{
	struct kernel_route route;

	return kernel_find_route(resolver->kernel, address, &route) && route.is_local;
}

static struct neighbour *find_neighbour(const struct resolver *resolver,
					const struct address *address)
{
	for (size_t i = 0; i < resolver->neighbour_count; i++)
		if (address_equal(&resolver->neighbours[i].note.address, address))
			return &resolver->neighbours[i];
	return NULL;
}

void resolver_hear(struct resolver *resolver, const struct neighbour_note *note)
{
	struct neighbour *neighbour = find_neighbour(resolver, &note->address);

	if (!neighbour) {
		resolver->neighbours = mem_grow(resolver->neighbours, &resolver->neighbour_capacity,
						resolver->neighbour_count + 1, sizeof(*neighbour));
		neighbour = &resolver->neighbours[resolver->neighbour_count++];
	}
	*neighbour = (struct neighbour){ *note, clock_seconds() };
}

/* The router's own prefix that holds `peer`, else its first of that family; NULL if it has none. */
static const struct prefix *own_prefix(const struct resolver_options *options,
				       const struct address *peer)
{
	const struct prefix *first = NULL;

	for (const struct prefix *own = options->addresses;
	     own < options->addresses + options->address_count; own++) {
		if (prefix_contains(own, peer))
			return own;
		if (!first && own->address.family == peer->family)
			first = own;
	}
	return first;
}

/* NULL if the router has no address at all of the node's family. */
static const struct address *outer_source(const struct resolver_options *options,
					  const struct site *site, const struct address *node)
{
	const struct endpoint_list *lists[] = { &site->listen.memcached, &site->listen.http };
	const struct prefix *own = own_prefix(options, node);

	if (own)
		return &own->address;
	for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
		for (size_t j = 0; j < lists[i]->count; j++)
			if (lists[i]->items[j].address.family == node->family)
				return &lists[i]->items[j].address;
	return NULL;
}

static void lead_to(const struct round *round, struct hop *hop, const struct rte_ether_addr *mac)
{
	memcpy(mempcpy(hop->macs, mac, sizeof(*mac)), &round->resolver->port->mac, sizeof(*mac));
	hop->exit = HOP_NEIGHBOUR;
}

static void ask_for(struct round *round, const struct address *address, bool is_known)
{
	const struct prefix *own = own_prefix(round->resolver->options, address);
	struct hop_table *table = round->table;

	for (size_t i = 0; i < table->query_count; i++)
		if (address_equal(&table->queries[i].address, address))
			return;
	table->queries[table->query_count++] =
		(struct neighbour_query){ *address, own ? own->address : (struct address){ 0 },
					  is_known };
	round->is_settled &= is_known;
}

/* Until a neighbour is known, a wrapped datagram goes back to its sender, which may route it. */
static void resolve_on_device(struct round *round, const struct site_node *node, struct hop *hop)
{
	const struct resolver_options *options = round->resolver->options;
	const struct prefix *own = own_prefix(options, &node->address);
	const struct address *next = &node->address;
	const struct address *gateway =
		next->family == IP_V4 ? &options->gateway_v4 : &options->gateway_v6;
	const struct neighbour *neighbour;

	if (hop->wrap_length && gateway->family && !(own && prefix_contains(own, next)))
		next = gateway;
	neighbour = find_neighbour(round->resolver, next);
	if (neighbour && clock_seconds() - neighbour->heard < NEIGHBOUR_SECONDS)
		lead_to(round, hop, &neighbour->note.mac);
	else if (hop->wrap_length)
		hop->exit = HOP_SENDER;
	ask_for(round, next, hop->exit == HOP_NEIGHBOUR);
}

/* The kernel carries what the port cannot: to this server, by another link, or with no MAC yet. */
static void resolve_by_kernel(struct round *round, const struct site_node *node, struct hop *hop)
{
	struct resolver *resolver = round->resolver;
	struct kernel_route route;
	struct rte_ether_addr mac;

	if (!kernel_find_route(resolver->kernel, &node->address, &route))
		return;
	if (route.is_local)
		hop_init(hop, NULL, NULL, UINT16_MAX);
	if (route.is_local || hop->wrap_length)
		hop->exit = HOP_KERNEL;
	if (route.mtu > hop->wrap_length)
		hop->room = MIN(hop->room, route.mtu - hop->wrap_length);
	if (route.is_local || route.interface != resolver->interface ||
	    (route.gateway.family && !hop->wrap_length))
		return;

	if (kernel_find_neighbour(resolver->kernel, resolver->interface,
				  route.gateway.family ? &route.gateway : &node->address, &mac))
		lead_to(round, hop, &mac);
	else
		round->is_settled = false;
}

static void resolve_node(struct round *round, const struct site_node *node, struct hop *hop)
{
	const struct resolver *resolver = round->resolver;
	const struct address *source = NULL;

	if (node->forward == FORWARD_IPIP) {
		source = outer_source(resolver->options, round->site, &node->address);
		if (!source)
			return;
	}
	hop_init(hop, source, &node->address, resolver->port->mtu);
	if (!rte_is_zero_ether_addr(&resolver->options->gateway_mac))
		lead_to(round, hop, &resolver->options->gateway_mac);
	else if (resolver->kernel)
		resolve_by_kernel(round, node, hop);
	else
		resolve_on_device(round, node, hop);
}

struct hop_table *resolver_resolve(struct resolver *resolver, const struct site *site,
				   bool *is_settled)
{
	struct round round = { resolver, site, hop_table_create(site->node_count), true };

	for (size_t id = 0; id < site->node_count && site->listen.memcached.count; id++)
		if (site->nodes[id].address.family != IP_NONE)
			resolve_node(&round, &site->nodes[id], &round.table->hops[id]);
	*is_settled = round.is_settled;
	return round.table;
}

int resolver_set_fallback(const struct resolver *resolver, const struct site *site,
			  const struct hop_table *table, struct error *err)
{
	const struct address *origin = &site->nodes[NODE_ORIGIN].address;
	const struct hop *hop = &table->hops[NODE_ORIGIN];
	struct port_fallback fallback = { PORT_FALLBACK_NONE, .destination = *origin };

	memcpy(&fallback.next_mac, hop->macs, sizeof(fallback.next_mac));
	if (hop->exit == HOP_KERNEL && !hop->wrap_length)
		fallback.kind = PORT_FALLBACK_LOCAL;
	else if (hop->exit == HOP_NEIGHBOUR)
		fallback.kind = hop->wrap_length ? PORT_FALLBACK_WRAP : PORT_FALLBACK_MAC;
	if (fallback.kind == PORT_FALLBACK_WRAP)
		fallback.source = *outer_source(resolver->options, site, origin);
	return port_set_fallback(resolver->port, &fallback, err);
}
