#include "dataplane/memcached/forwarder.h"

#include "dataplane/net/icmp.h"

static uint32_t flow_of(const struct datagram *datagram)
{
	return (uint32_t)random_mix(datagram->flow);
}

static uint8_t *ip_of(const struct datagram *datagram)
{
	return datagram->frame->data + datagram->link_length;
}

static node_id decide_key(struct forwarder *forwarder, const struct snapshot *snapshot,
			  const struct datagram *datagram, struct span key)
{
	const struct route_table *table = snapshot->steering.table;
	struct question question = { SERVICE_DATAGRAM, key, route_table_hash(table, key),
				     .leaf = datagram->leaf, .flow = flow_of(datagram) };
	const struct sampled_request request = {
		datagram->family, .client = ip_of(datagram) + ip_source_offset(datagram->family)
	};

	table->objects.find(&table->objects, &question.hash, 1, &question.route);
	return sampler_decide(forwarder->sampler, snapshot, &question, &request,
			      &forwarder->wire->counters);
}

/* A get goes whole, so only to a node that all of its keys share. Anything else is the origin's. */
static __attribute__((noinline)) node_id decide_slowly(struct forwarder *forwarder,
						       const struct snapshot *snapshot,
						       const struct datagram *datagram)
{
	struct span rest = datagram->keys, key;
	node_id shared = NODE_NONE;

	while (memcached_next_key(&rest, &key)) {
		node_id node = decide_key(forwarder, snapshot, datagram, key);

		shared = shared == NODE_NONE || shared == node ? node : NODE_ORIGIN;
	}
	return rest.length || shared == NODE_NONE ? NODE_ORIGIN : shared;
}

/* Rewrites the frame in place, growing it into its headroom. Its VLAN tags stay. */
static ALWAYS_INLINE void send_on(struct wire *wire, const struct datagram *datagram,
				  const struct hop *hop, const uint8_t *macs)
{
	const size_t tags = datagram->link_length - RTE_ETHER_HDR_LEN, wrap = hop->wrap_length;
	const size_t ip_length = datagram->ip_length;
	const enum ip_family family = datagram->family;
	const rte_be16_t type = wrap == sizeof(struct rte_ipv4_hdr) ? RTE_BE16(RTE_ETHER_TYPE_IPV4)
								    : RTE_BE16(RTE_ETHER_TYPE_IPV6);
	uint8_t *inner = ip_of(datagram), *start = datagram->frame->data - wrap;
	struct frame *out = outbox_pass(&wire->outbox, datagram->frame);

	out->data = start;
	out->length = (uint16_t)(inner + ip_length - start);
	if (UNLIKELY(tags))
		memmove(start + sizeof(hop->macs), start + wrap + sizeof(hop->macs), tags);
	if (wrap)
		memcpy(hop_wrap(hop, inner, ip_length, family) - sizeof(type), &type, sizeof(type));
	memcpy(start, macs, sizeof(hop->macs));
}

static enum drop refuse_too_big(struct wire *wire, const struct datagram *datagram,
				const struct hop *hop)
{
	struct packet packet;

	if (packet_parse(&packet, datagram->frame) == DROP_NONE)
		icmp_send_too_big(wire, &packet, hop->room);
	return DROP_TOO_BIG;
}

static enum drop hand_to_kernel(struct wire *wire, const struct datagram *datagram,
				const struct hop *hop)
{
	const struct frame_io *io = &wire->outbox.io;
	const uint8_t *outer =
		hop_wrap(hop, ip_of(datagram), datagram->ip_length, datagram->family);

	return io->hand_over(io->context, outer, datagram->ip_length + hop->wrap_length)
		       ? DROP_NONE
		       : DROP_NO_NEXT_HOP;
}

/* Returns whether the datagram is on its way. */
static __attribute__((noinline)) bool
send_unusually(struct wire *wire, const struct datagram *datagram, const struct hop *hop)
{
	enum drop fault = DROP_NO_NEXT_HOP;
	uint8_t macs[sizeof(hop->macs)];

	if (hop->exit != HOP_NONE && datagram->ip_length > hop->room) {
		fault = refuse_too_big(wire, datagram, hop);
	} else if (hop->exit == HOP_KERNEL) {
		fault = hand_to_kernel(wire, datagram, hop);
	} else if (hop->exit == HOP_SENDER) {
		memcpy(macs, datagram->frame->data + RTE_ETHER_ADDR_LEN, RTE_ETHER_ADDR_LEN);
		memcpy(macs + RTE_ETHER_ADDR_LEN, &wire->mac, RTE_ETHER_ADDR_LEN);
		send_on(wire, datagram, hop, macs);
		return true;
	}
	if (fault)
		wire_count_drop(wire, fault);
	outbox_recycle(&wire->outbox, datagram->frame);
	return !fault;
}

/* Apart from the writing of frames, whose stores would make the compiler read every table anew. */
static void decide_all(struct forwarder *forwarder, const struct snapshot *snapshot, size_t count,
		       node_id *restrict nodes)
{
	const struct object_table *objects = &snapshot->steering.table->objects;
	const struct datagram *datagrams = forwarder->datagrams;
	route_id routes[BURST];
	bool all_settled = true;

	object_table_prefetch_all(objects, forwarder->hashes, count);
	objects->find(objects, forwarder->hashes, count, routes);
	for (size_t i = 0; i < count; i++) {
		node_id node = decide_quickly(snapshot, SERVICE_DATAGRAM, forwarder->hashes[i],
					      routes[i], datagrams[i].leaf, flow_of(&datagrams[i]));

		nodes[i] = node;
		all_settled &= node != NODE_NONE && datagrams[i].is_one_key;
	}
	if (LIKELY(all_settled && sampler_let_by(forwarder->sampler, count)))
		return;
	for (size_t i = 0; i < count; i++)
		if (nodes[i] == NODE_NONE || !datagrams[i].is_one_key ||
		    !sampler_let_by(forwarder->sampler, 1))
			nodes[i] = decide_slowly(forwarder, snapshot, &datagrams[i]);
}

void forwarder_finish(struct forwarder *forwarder, const struct snapshot *snapshot)
{
	struct wire *wire = forwarder->wire;
	uint64_t *by_node = wire->counters.nodes[snapshot->site->bank];
	size_t count = forwarder->count, forwarded = 0;
	const struct hop *hops;
	node_id nodes[BURST];

	if (!count)
		return;
	decide_all(forwarder, snapshot, count, nodes);
	hops = snapshot->hops->hops;
	for (size_t i = 0; i < count; i++) {
		const struct datagram *datagram = &forwarder->datagrams[i];
		const struct hop *hop = &hops[nodes[i]];

		if (LIKELY(hop->exit == HOP_NEIGHBOUR && datagram->ip_length <= hop->room))
			send_on(wire, datagram, hop, hop->macs);
		else if (!send_unusually(wire, datagram, hop))
			continue;
		counter_add(&by_node[nodes[i]], 1);
		forwarded++;
	}
	counter_add(&wire->counters.forwarded, forwarded);
	forwarder->count = 0;
}
