/*
 * Header parsers for XDP programs. Each checks its bounds, moves the cursor past its header, and
 * returns what comes next, or PARSE_MALFORMED.
 */
#pragma once

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/udp.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define PARSE_MALFORMED (-1)
#define PARSE_MAX_VLAN_TAGS 2
#define PARSE_MAX_EXTENSIONS 4
#define PARSE_MAX_HEADERS 16384 /* bytes; more than the tags and extensions above can fill */

#define IPV4_DONT_FRAGMENT 0x4000
#define IPV4_MORE_FRAGMENTS 0x2000
#define IPV4_FRAGMENT_OFFSET 0x1fff
#define IPV6_FRAGMENT_OFFSET 0xfff8

struct cursor {
	void *at;
	void *end;
};

struct vlan_tag {
	__be16 id;
	__be16 type;
};

/* The first eight bytes of any IPv6 extension header. */
struct ipv6_extension {
	__u8 next;
	__u8 length;
	__be16 fragment_offset;
	__be32 rest;
};

/* How TCP and UDP headers both begin. */
struct ports {
	__be16 source;
	__be16 destination;
};

/* ICMP and ICMPv6 alike. An error's quoted packet follows. */
struct icmp_header {
	__u8 type;
	__u8 code;
	__be16 checksum;
	__be32 rest;
};

/* What matters of an IP header of either version. */
struct ip_summary {
	__be32 source[4];
	__be32 destination[4];
	__u32 length; /* of the packet, as its header says */
	__u32 header_length; /* with options and extension headers */
	__u8 version;
	__u8 is_fragment;
};

/* A frame's headers, as far as parse_frame() reads them. */
struct headers {
	struct ip_summary ip;
	__u32 link_length; /* with the tags */
};

static __always_inline struct cursor cursor_start(const struct xdp_md *context)
{
	return (struct cursor){ (void *)(long)context->data, (void *)(long)context->data_end };
}

/* NULL if the frame ends first. */
static __always_inline void *cursor_take(struct cursor *cursor, __u32 size)
{
	void *taken = cursor->at;

	if (taken + size > cursor->end)
		return NULL;
	cursor->at = taken + size;
	return taken;
}

static __always_inline int is_vlan(__be16 type)
{
	return type == bpf_htons(ETH_P_8021Q) || type == bpf_htons(ETH_P_8021AD);
}

/* Returns the EtherType behind any tags, in host order. */
static __always_inline int parse_ethernet(struct cursor *cursor, __u32 *length)
{
	const struct ethhdr *ethernet = cursor_take(cursor, sizeof(*ethernet));

	if (!ethernet)
		return PARSE_MALFORMED;

	__be16 type = ethernet->h_proto;

	*length = sizeof(*ethernet);
	for (int i = 0; i < PARSE_MAX_VLAN_TAGS && is_vlan(type); i++) {
		const struct vlan_tag *tag = cursor_take(cursor, sizeof(*tag));

		if (!tag)
			return PARSE_MALFORMED;
		type = tag->type;
		*length += sizeof(*tag);
	}
	return bpf_ntohs(type);
}

/* Returns the protocol. A fragment after the first has no such header: IPPROTO_NONE. */
static __always_inline int parse_ipv4(struct cursor *cursor, struct ip_summary *summary)
{
	const struct iphdr *ip = cursor_take(cursor, sizeof(*ip));

	if (!ip || ip->version != 4)
		return PARSE_MALFORMED;

	__u32 length = ip->ihl * 4;

	if (length < sizeof(*ip) || !cursor_take(cursor, length - sizeof(*ip)))
		return PARSE_MALFORMED;
	*summary = (struct ip_summary){
		.source = { ip->saddr },
		.destination = { ip->daddr },
		.length = bpf_ntohs(ip->tot_len),
		.header_length = length,
		.version = 4,
		.is_fragment = !!(ip->frag_off & bpf_htons(IPV4_MORE_FRAGMENTS)),
	};
	return ip->frag_off & bpf_htons(IPV4_FRAGMENT_OFFSET) ? IPPROTO_NONE : ip->protocol;
}

static __always_inline int is_ipv6_extension(int next)
{
	return next == IPPROTO_HOPOPTS || next == IPPROTO_DSTOPTS || next == IPPROTO_FRAGMENT;
}

static __always_inline int parse_ipv6_extension(struct cursor *cursor, int kind,
						struct ip_summary *summary)
{
	const struct ipv6_extension *extension = cursor_take(cursor, sizeof(*extension));

	if (!extension)
		return PARSE_MALFORMED;
	summary->header_length += sizeof(*extension);
	if (kind != IPPROTO_FRAGMENT) {
		__u32 rest = extension->length * 8;

		summary->header_length += rest;
		return cursor_take(cursor, rest) ? extension->next : PARSE_MALFORMED;
	}
	summary->is_fragment = 1;
	return extension->fragment_offset & bpf_htons(IPV6_FRAGMENT_OFFSET) ? IPPROTO_NONE
									    : extension->next;
}

/* As parse_ipv4(). It stops at a routing header, since the destination may not be the last. */
static __always_inline int parse_ipv6(struct cursor *cursor, struct ip_summary *summary)
{
	const struct ipv6hdr *ip = cursor_take(cursor, sizeof(*ip));

	if (!ip || ip->version != 6)
		return PARSE_MALFORMED;
	*summary = (struct ip_summary){ .length = sizeof(*ip) + bpf_ntohs(ip->payload_len),
					.header_length = sizeof(*ip),
					.version = 6 };
	__builtin_memcpy(summary->source, &ip->saddr, sizeof(summary->source));
	__builtin_memcpy(summary->destination, &ip->daddr, sizeof(summary->destination));

	int next = ip->nexthdr;

	for (int i = 0; i < PARSE_MAX_EXTENSIONS && is_ipv6_extension(next); i++)
		next = parse_ipv6_extension(cursor, next, summary);
	return next;
}

static __always_inline int parse_ip(struct cursor *cursor, __u8 version, struct ip_summary *summary)
{
	return version == 4 ? parse_ipv4(cursor, summary) : parse_ipv6(cursor, summary);
}

/* Returns the IP protocol, or IPPROTO_NONE for a frame that is not IP. */
static __always_inline int parse_frame(struct cursor *cursor, struct headers *headers)
{
	switch (parse_ethernet(cursor, &headers->link_length)) {
	case ETH_P_IP:
		return parse_ipv4(cursor, &headers->ip);
	case ETH_P_IPV6:
		return parse_ipv6(cursor, &headers->ip);
	case PARSE_MALFORMED:
		return PARSE_MALFORMED;
	default:
		return IPPROTO_NONE;
	}
}
