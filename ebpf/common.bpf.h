/* What both programs use: the counted exit, sets of prefixes, and moving the link header. */
#pragma once

#include "ebpf/maps.h"
#include "ebpf/parse.bpf.h"

#define LINK_MAX_LENGTH (ETH_HLEN + PARSE_MAX_VLAN_TAGS * sizeof(struct vlan_tag))

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, XDP_OUTCOMES);
	__type(key, __u32);
	__type(value, __u64);
} XDP_COUNTERS_MAP SEC(".maps");

/* The value means nothing. */
struct prefix_set {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, XDP_MAX_PREFIXES);
	__type(key, struct xdp_prefix);
	__type(value, __u8);
};

/* Every frame leaves through here. */
static __always_inline int finish(__u32 outcome, int action)
{
	__u64 *counter = bpf_map_lookup_elem(&XDP_COUNTERS_MAP, &outcome);

	if (counter)
		++*counter;
	return action;
}

static __always_inline int prefix_set_has_source(struct prefix_set *set,
						 const struct ip_summary *ip)
{
	struct xdp_prefix host = { XDP_PREFIX_VERSION_BITS + 128, ip->version, { 0 } };

	__builtin_memcpy(host.address, ip->source, sizeof(host.address));
	return bpf_map_lookup_elem(set, &host) != NULL;
}

/* Whether the packet at `offset` is all there, and has room for a UDP header. */
static __always_inline int is_whole_datagram(struct xdp_md *context, __u32 offset,
					     const struct ip_summary *ip)
{
	return !ip->is_fragment && ip->length >= ip->header_length + sizeof(struct udphdr) &&
	       offset + ip->length <= bpf_xdp_get_buff_len(context);
}

/*
 * Moves the link header, tags and all, by `distance` bytes: forwards over an IP header, or
 * backwards to make room for one. IP of `version` then follows it.
 */
static __always_inline int link_move(struct xdp_md *context, __u32 length, int distance,
				     __u8 version)
{
	__be16 type = bpf_htons(version == 4 ? ETH_P_IP : ETH_P_IPV6);
	__u8 link[LINK_MAX_LENGTH] = { 0 };
	__u64 before_type = length - sizeof(type);

	/* Or the compiler checks one register and passes another, which the verifier refuses. */
	barrier_var(before_type);
	if (before_type < 1 || before_type > sizeof(link))
		return -1;
	if (bpf_xdp_load_bytes(context, 0, link, before_type) < 0 ||
	    bpf_xdp_adjust_head(context, distance) < 0 ||
	    bpf_xdp_store_bytes(context, 0, link, before_type) < 0)
		return -1;
	return (int)bpf_xdp_store_bytes(context, before_type, &type, sizeof(type));
}
