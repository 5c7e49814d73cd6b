/* A node's side of IP in IP: takes the outer header off the datagrams that routers forward. */
#pragma once

#include "ebpf/common.bpf.h"

/* Empty on a server that is no node. */
struct prefix_set XDP_ROUTERS_MAP SEC(".maps");

static __always_inline int is_wrapped(int protocol)
{
	return protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6;
}

/*
 * Routers forward only UDP, and an outer source is easy to forge, so nothing else may come in this
 * way. Not static, so that the verifier reads it once and not for each shape of the outer headers.
 */
__noinline int holds_datagram(struct xdp_md *context, __u64 offset, __u32 room, __u8 version)
{
	struct cursor cursor = cursor_start(context);
	struct ip_summary inner;

	if (offset > PARSE_MAX_HEADERS || !cursor_take(&cursor, offset))
		return 0;
	return parse_ip(&cursor, version, &inner) == IPPROTO_UDP && inner.length <= room &&
	       is_whole_datagram(context, offset, &inner);
}

static __always_inline int unwrap(struct xdp_md *context, const struct headers *headers,
				  int protocol)
{
	const struct ip_summary *outer = &headers->ip;
	__u8 version = protocol == IPPROTO_IPIP ? 4 : 6;

	/* It may belong to one of the kernel's own tunnels. */
	if (!prefix_set_has_source(&XDP_ROUTERS_MAP, outer))
		return finish(XDP_OUTCOME_UNKNOWN_ROUTER, XDP_PASS);
	if (!is_whole_datagram(context, headers->link_length, outer) ||
	    !holds_datagram(context, headers->link_length + outer->header_length,
			    outer->length - outer->header_length, version) ||
	    link_move(context, headers->link_length, (int)outer->header_length, version) < 0)
		return finish(XDP_OUTCOME_BAD_WRAP, XDP_DROP);
	return finish(XDP_OUTCOME_UNWRAPPED, XDP_PASS);
}
