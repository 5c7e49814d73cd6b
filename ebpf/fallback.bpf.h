/* While no router holds the socket, its program sends the clients' datagrams to the origin. */
#pragma once

#include "ebpf/common.bpf.h"

#define OUTER_HOP_LIMIT 64
#define SUM_CHUNK 128
#define SUM_MAX_CHUNKS 16 /* more than any frame that a router's interface takes */

struct prefix_set XDP_CLIENTS_MAP SEC(".maps");

/* Unlike an array, such a hash replaces its value whole, so no packet sees half of a change. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct xdp_fallback);
} XDP_FALLBACK_MAP SEC(".maps");

static __always_inline __u32 sum_add(__u32 sum, void *words, __u32 size)
{
	return (__u32)bpf_csum_diff(NULL, 0, words, size, sum);
}

static __always_inline __u16 sum_fold(__u32 sum)
{
	sum = (sum & 0xffff) + (sum >> 16);
	return (__u16)(sum + (sum >> 16));
}

/*
 * A sender on a veth leaves only the pseudo-header's sum in the checksum, for a NIC to finish. A
 * finished checksum that happens to look like that comes out as it was. Not static, so that the
 * verifier reads it once.
 */
__noinline int udp_complete_checksum(struct xdp_md *context, __u32 offset, __u32 room,
				     __u32 address_sum)
{
	struct udphdr udp = { 0 };
	__u32 sum = 0;

	if (bpf_xdp_load_bytes(context, offset, &udp, sizeof(udp)) < 0)
		return -1;

	__u32 length = bpf_ntohs(udp.len);

	if (length < sizeof(udp) || length > room || length > SUM_CHUNK * SUM_MAX_CHUNKS)
		return -1;
	if (udp.check != sum_fold(sum_fold(address_sum) + bpf_htons(IPPROTO_UDP) + udp.len))
		return 0;
	for (__u32 done = 0; done < SUM_CHUNK * SUM_MAX_CHUNKS && done < length;
	     done += SUM_CHUNK) {
		__be32 chunk[SUM_CHUNK / 4] = { 0 };
		__u64 size = length - done < SUM_CHUNK ? length - done : SUM_CHUNK;

		barrier_var(size);
		if (size < 1 || size > SUM_CHUNK ||
		    bpf_xdp_load_bytes(context, offset + done, chunk, size) < 0)
			return -1;
		sum = sum_add(sum, chunk, sizeof(chunk));
	}
	/* Zero would mean that there is none. */
	udp.check = (__u16)~sum_fold(sum) ?: 0xffff;
	return (int)bpf_xdp_store_bytes(context, offset, &udp, sizeof(udp));
}

static __always_inline int checksum_complete(struct xdp_md *context, struct headers *headers)
{
	struct ip_summary *ip = &headers->ip;
	__u32 sum = sum_add(0, ip->source, sizeof(ip->source));

	return udp_complete_checksum(context, headers->link_length + ip->header_length,
				     ip->length - ip->header_length,
				     sum_add(sum, ip->destination, sizeof(ip->destination)));
}

static __always_inline int outer_put(struct xdp_md *context, const struct headers *headers,
				     const struct xdp_fallback *way, void *outer, __u32 size)
{
	if (headers->ip.length + size > way->mtu ||
	    link_move(context, headers->link_length, -(int)size, way->ip_version) < 0)
		return -1;
	return (int)bpf_xdp_store_bytes(context, headers->link_length, outer, size);
}

static __always_inline int wrap(struct xdp_md *context, const struct headers *headers,
				const struct xdp_fallback *way)
{
	__u8 protocol = headers->ip.version == 4 ? IPPROTO_IPIP : IPPROTO_IPV6;

	if (way->ip_version == 4) {
		struct iphdr outer = { .version = 4,
				       .ihl = sizeof(outer) / 4,
				       .tot_len = bpf_htons(sizeof(outer) + headers->ip.length),
				       .frag_off = bpf_htons(IPV4_DONT_FRAGMENT),
				       .ttl = OUTER_HOP_LIMIT,
				       .protocol = protocol };

		outer.saddr = way->source[0];
		outer.daddr = way->destination[0];
		outer.check = ~sum_fold(sum_add(0, &outer, sizeof(outer)));
		return outer_put(context, headers, way, &outer, sizeof(outer));
	}

	struct ipv6hdr outer = { .version = 6,
				 .payload_len = bpf_htons(headers->ip.length),
				 .nexthdr = protocol,
				 .hop_limit = OUTER_HOP_LIMIT };

	__builtin_memcpy(&outer.saddr, way->source, sizeof(outer.saddr));
	__builtin_memcpy(&outer.daddr, way->destination, sizeof(outer.daddr));
	return outer_put(context, headers, way, &outer, sizeof(outer));
}

static __always_inline int link_address(struct xdp_md *context, const struct xdp_fallback *way)
{
	struct cursor cursor = cursor_start(context);
	struct ethhdr *ethernet = cursor_take(&cursor, sizeof(*ethernet));

	if (!ethernet)
		return -1;
	__builtin_memcpy(ethernet->h_dest, way->next_mac, ETH_ALEN);
	__builtin_memcpy(ethernet->h_source, way->own_mac, ETH_ALEN);
	return 0;
}

static __always_inline int fall_back(struct xdp_md *context, struct headers *headers)
{
	const __u32 only = 0;
	const struct xdp_fallback *way = bpf_map_lookup_elem(&XDP_FALLBACK_MAP, &only);

	/* UDP memcached amplifies forged traffic. */
	if (!prefix_set_has_source(&XDP_CLIENTS_MAP, &headers->ip))
		return finish(XDP_OUTCOME_UNKNOWN_CLIENT, XDP_DROP);
	if (!way || way->kind == XDP_FALLBACK_NONE ||
	    !is_whole_datagram(context, headers->link_length, &headers->ip))
		return finish(XDP_OUTCOME_UNSENDABLE, XDP_DROP);
	if (way->kind == XDP_FALLBACK_LOCAL)
		return finish(XDP_OUTCOME_FALLBACK, XDP_PASS);
	if (checksum_complete(context, headers) < 0 ||
	    (way->kind == XDP_FALLBACK_WRAP && wrap(context, headers, way) < 0) ||
	    link_address(context, way) < 0)
		return finish(XDP_OUTCOME_UNSENDABLE, XDP_DROP);
	return finish(XDP_OUTCOME_FALLBACK, XDP_TX);
}
