/*
 * The router's XDP program: its services go to the AF_XDP socket, all else to the kernel. An
 * interface has room for one program, so this one does the decapsulator's work too.
 */
#include "ebpf/fallback.bpf.h"
#include "ebpf/unwrap.bpf.h"

#define ICMP_UNREACHABLE 3
#define ICMP_FRAGMENTATION_NEEDED 4
#define ICMPV6_PACKET_TOO_BIG 2

struct {
	__uint(type, BPF_MAP_TYPE_XSKMAP);
	__uint(max_entries, XDP_MAX_QUEUES);
	__type(key, __u32);
	__type(value, __u32);
} XDP_SOCKETS_MAP SEC(".maps");

/* A set: the value means nothing. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, XDP_MAX_SERVICES);
	__type(key, struct xdp_service);
	__type(value, __u8);
} XDP_SERVICES_MAP SEC(".maps");

static __always_inline int is_service(__u8 version, __u8 protocol, const __be32 *address,
				      __be16 port)
{
	struct xdp_service service = { .port = port, .ip_version = version, .protocol = protocol };

	__builtin_memcpy(service.address, address, sizeof(service.address));
	return bpf_map_lookup_elem(&XDP_SERVICES_MAP, &service) != NULL;
}

static __always_inline enum xdp_outcome classify_transport(struct cursor *cursor, __u8 version,
							   __u8 protocol, const __be32 *destination)
{
	const struct ports *ports = cursor_take(cursor, sizeof(*ports));

	if (!ports)
		return XDP_OUTCOME_MALFORMED;
	return is_service(version, protocol, destination, ports->destination) ? XDP_OUTCOME_REQUEST
									      : XDP_OUTCOME_OTHER;
}

static __always_inline int is_too_big(const struct icmp_header *icmp, __u8 version)
{
	if (version == 6)
		return icmp->type == ICMPV6_PACKET_TOO_BIG;
	return icmp->type == ICMP_UNREACHABLE && icmp->code == ICMP_FRAGMENTATION_NEEDED;
}

/* The kernel's own connections from a service's address need their errors too. */
static __always_inline enum xdp_outcome classify_icmp(struct cursor *cursor, __u8 version)
{
	const struct icmp_header *icmp = cursor_take(cursor, sizeof(*icmp));
	struct ip_summary quoted;

	if (!icmp)
		return XDP_OUTCOME_MALFORMED;
	if (!is_too_big(icmp, version))
		return XDP_OUTCOME_OTHER;

	int protocol = parse_ip(cursor, version, &quoted);

	if (protocol != IPPROTO_TCP)
		return protocol == PARSE_MALFORMED ? XDP_OUTCOME_MALFORMED : XDP_OUTCOME_OTHER;

	const struct ports *ports = cursor_take(cursor, sizeof(*ports));

	if (!ports)
		return XDP_OUTCOME_MALFORMED;
	return is_service(version, IPPROTO_TCP, quoted.source, ports->source) ? XDP_OUTCOME_TOO_BIG
									      : XDP_OUTCOME_OTHER;
}

static __always_inline enum xdp_outcome classify(struct cursor *cursor, int protocol,
						 const struct ip_summary *ip)
{
	if (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP)
		return classify_transport(cursor, ip->version, protocol, ip->destination);
	if (protocol == (ip->version == 4 ? IPPROTO_ICMP : IPPROTO_ICMPV6))
		return classify_icmp(cursor, ip->version);
	return protocol == PARSE_MALFORMED ? XDP_OUTCOME_MALFORMED : XDP_OUTCOME_OTHER;
}

/* DPDK takes the first program that it finds in an object, so this must stay the only one. */
SEC("xdp")
int XDP_ROUTER_PROGRAM(struct xdp_md *context)
{
	struct cursor cursor = cursor_start(context);
	struct headers headers = { 0 };
	int protocol = parse_frame(&cursor, &headers);

	if (is_wrapped(protocol))
		return unwrap(context, &headers, protocol);

	enum xdp_outcome outcome = classify(&cursor, protocol, &headers.ip);

	if (outcome != XDP_OUTCOME_REQUEST && outcome != XDP_OUTCOME_TOO_BIG)
		return finish(outcome, XDP_PASS);
	if (bpf_redirect_map(&XDP_SOCKETS_MAP, context->rx_queue_index, XDP_PASS) == XDP_REDIRECT)
		return finish(outcome, XDP_REDIRECT);
	if (protocol == IPPROTO_UDP)
		return fall_back(context, &headers);
	return finish(XDP_OUTCOME_NO_SOCKET, XDP_PASS);
}
