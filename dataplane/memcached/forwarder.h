/*
 * memcached over UDP, in the stages of a burst: one datagram in, and the same one out to the node
 * that holds its key. The node answers the client directly. Admitting is inline, because at these
 * rates a call and a trip through memory are a tenth of a packet's time.
 */
#pragma once

#include <rte_udp.h>

#include "dataplane/engine/sampler.h"
#include "dataplane/memcached/command.h"

struct datagram {
	const struct frame *frame;
	struct span keys; /* empty for any command but a get */
	uint32_t flow; /* not yet mixed */
	node_id leaf;
	uint16_t ip_length;
	uint8_t link_length, family;
	bool is_one_key;
};

struct forwarder {
	struct wire *wire;
	struct sampler *sampler;
	size_t count;
	uint64_t hashes[BURST];
	struct datagram datagrams[BURST];
};

/* Finishes a sum that the sender left to its NIC: no node would take the packet without it. */
static ALWAYS_INLINE bool forwarder_settle_sum(const struct packet *packet, struct rte_udp_hdr *udp)
{
	uint64_t pseudo = ip_pseudo_sum(&packet->source, &packet->destination, IPPROTO_UDP,
					packet->body_length);
	uint16_t sum;

	if (!udp->dgram_cksum)
		return packet->family == IP_V4;
	sum = checksum_fold(checksum_bytes(pseudo, udp, packet->body_length));
	if (LIKELY(sum == CHECKSUM_RIGHT))
		return true;
	if (udp->dgram_cksum != checksum_fold(pseudo))
		return false;
	sum = checksum_finish(checksum_bytes(0, udp, packet->body_length));
	udp->dgram_cksum = sum ? sum : CHECKSUM_RIGHT;
	return true;
}

static ALWAYS_INLINE enum drop forwarder_check(const struct snapshot *snapshot,
					       const struct packet *packet)
{
	struct rte_udp_hdr *udp = (void *)packet->body;

	if (UNLIKELY(packet->body_length < sizeof(*udp)))
		return DROP_TRUNCATED;
	if (UNLIKELY(!listeners_serve(&snapshot->site->listeners, packet, udp->dst_port)))
		return DROP_NOT_OURS;
	if (UNLIKELY(rte_be_to_cpu_16(udp->dgram_len) != packet->body_length))
		return rte_be_to_cpu_16(udp->dgram_len) > packet->body_length ? DROP_TRUNCATED
									      : DROP_BAD_HEADER;
	if (!packet->frame->sums_checked && UNLIKELY(!forwarder_settle_sum(packet, udp)))
		return DROP_BAD_CHECKSUM;
	if (UNLIKELY(!packet_has_sound_source(packet) || !udp->src_port))
		return DROP_BAD_SOURCE;
	if (UNLIKELY(packet->body_length <= sizeof(*udp) + sizeof(struct memcached_header)))
		return DROP_BAD_REQUEST;
	return DROP_NONE;
}

/* Takes a UDP packet into the burst. Unless it is dropped, its frame is now the forwarder's. */
static ALWAYS_INLINE enum drop forwarder_admit(struct forwarder *forwarder,
					       const struct snapshot *snapshot,
					       const struct packet *packet)
{
	const struct rte_udp_hdr *udp = (const void *)packet->body;
	const uint8_t *ip = packet->frame->data + packet->link_length;
	enum drop fault = forwarder_check(snapshot, packet);
	uint64_t flow = packet->source.words[0] ^ packet->source.words[1];
	struct datagram *datagram;
	struct span keys;
	node_id leaf;

	if (UNLIKELY(fault))
		return fault;
	leaf = client_table_find(&snapshot->site->clients, packet->family,
				 ip + ip_source_offset(packet->family));
	if (UNLIKELY(leaf == NODE_ORIGIN))
		return DROP_UNKNOWN_CLIENT;

	keys = memcached_get_keys((const uint8_t *)(udp + 1), packet->body_length - sizeof(*udp));
	forwarder->hashes[forwarder->count] = route_table_hash(snapshot->steering.table, keys);
	datagram = &forwarder->datagrams[forwarder->count++];
	datagram->frame = packet->frame;
	datagram->keys = keys;
	datagram->flow = (uint32_t)(flow ^ flow >> 32) + udp->src_port;
	datagram->leaf = leaf;
	datagram->ip_length = (uint16_t)(packet->body + packet->body_length - ip);
	datagram->link_length = packet->link_length;
	datagram->family = packet->family;
	datagram->is_one_key = memcached_is_one_key(keys);
	return DROP_NONE;
}

/* Looks up and sends on all that was admitted. */
void forwarder_finish(struct forwarder *forwarder, const struct snapshot *snapshot);
