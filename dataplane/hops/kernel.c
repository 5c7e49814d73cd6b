#include "dataplane/hops/kernel.h"

#include <libmnl/libmnl.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <rte_ip.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"

#define HAS_MAC (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE)

struct kernel {
	struct mnl_socket *netlink;
	int raw_v4, raw_v6; /* the second is -1 on a kernel without IPv6 */
	alignas(struct nlmsghdr) char message[8192];
};

struct kernel *kernel_open(struct error *err)
{
	struct kernel *kernel = mem_alloc(1, sizeof(*kernel));
	const int kind = SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC;

	kernel->raw_v6 = socket(AF_INET6, kind, IPPROTO_RAW);
	kernel->raw_v4 = socket(AF_INET, kind, IPPROTO_RAW);
	if (kernel->raw_v4 >= 0)
		kernel->netlink = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	if (kernel->netlink && mnl_socket_bind(kernel->netlink, 0, MNL_SOCKET_AUTOPID) == 0)
		return kernel;
	error_write_errno(err, "cannot open the sockets that forwarding needs");
	kernel_close(kernel);
	return NULL;
}

void kernel_close(struct kernel *kernel)
{
	if (!kernel)
		return;
	if (kernel->netlink)
		mnl_socket_close(kernel->netlink);
	if (kernel->raw_v4 >= 0)
		close(kernel->raw_v4);
	if (kernel->raw_v6 >= 0)
		close(kernel->raw_v6);
	free(kernel);
}

static uint8_t family_of(const struct address *address)
{
	return address->family == IP_V4 ? AF_INET : AF_INET6;
}

static struct nlmsghdr *start_request(struct kernel *kernel, uint16_t type, const void *header,
				      size_t size)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(kernel->message);

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST;
	memcpy(mnl_nlmsg_put_extra_header(request, size), header, size);
	return request;
}

/* The kernel answers each request with one message, before the send returns. NULL if an error. */
static const struct nlmsghdr *exchange(struct kernel *kernel, const struct nlmsghdr *request)
{
	const struct nlmsghdr *reply = (const void *)kernel->message;
	ssize_t length = mnl_socket_sendto(kernel->netlink, request, request->nlmsg_len);

	if (length > 0)
		length = mnl_socket_recvfrom(kernel->netlink, kernel->message,
					     sizeof(kernel->message));
	return length > 0 && mnl_nlmsg_ok(reply, (int)length) && reply->nlmsg_type != NLMSG_ERROR
		       ? reply
		       : NULL;
}

static struct address address_from(const void *bytes, size_t size)
{
	struct address address = { .family = size == 4 ? IP_V4 : IP_V6 };

	memcpy(address.bytes, bytes, MIN(size, sizeof(address.bytes)));
	return address;
}

static int read_metric(const struct nlattr *attribute, void *route)
{
	if (mnl_attr_get_type(attribute) == RTAX_MTU)
		((struct kernel_route *)route)->mtu = mnl_attr_get_u32(attribute);
	return MNL_CB_OK;
}

static int read_route_attribute(const struct nlattr *attribute, void *context)
{
	const struct rtvia *via = mnl_attr_get_payload(attribute);
	size_t size = mnl_attr_get_payload_len(attribute);
	struct kernel_route *route = context;

	switch (mnl_attr_get_type(attribute)) {
	case RTA_OIF:
		route->interface = mnl_attr_get_u32(attribute);
		break;
	case RTA_GATEWAY:
		route->gateway = address_from(mnl_attr_get_payload(attribute), size);
		break;
	case RTA_VIA: /* a gateway of the other family */
		route->gateway = address_from(via->rtvia_addr, size - sizeof(*via));
		break;
	case RTA_METRICS:
		return mnl_attr_parse_nested(attribute, read_metric, route);
	default:
		break;
	}
	return MNL_CB_OK;
}

bool kernel_find_route(struct kernel *kernel, const struct address *destination,
		       struct kernel_route *route)
{
	const struct rtmsg header = { .rtm_family = family_of(destination),
				      .rtm_dst_len = 8 * address_size(destination) };
	struct nlmsghdr *request = start_request(kernel, RTM_GETROUTE, &header, sizeof(header));
	const struct nlmsghdr *reply;
	const struct rtmsg *found;

	mnl_attr_put(request, RTA_DST, address_size(destination), destination->bytes);
	reply = exchange(kernel, request);
	if (!reply)
		return false;
	found = mnl_nlmsg_get_payload(reply);
	*route = (struct kernel_route){ .is_local = found->rtm_type == RTN_LOCAL };
	mnl_attr_parse(reply, sizeof(*found), read_route_attribute, route);
	return route->is_local || found->rtm_type == RTN_UNICAST;
}

static const struct nlmsghdr *ask_neighbour(struct kernel *kernel, uint16_t type,
					    unsigned int interface, const struct address *address)
{
	bool uses = type == RTM_NEWNEIGH;
	const struct ndmsg header = { .ndm_family = family_of(address),
				      .ndm_ifindex = (int)interface,
				      .ndm_flags = uses ? NTF_USE : 0 };
	struct nlmsghdr *request = start_request(kernel, type, &header, sizeof(header));

	request->nlmsg_flags |= uses ? NLM_F_CREATE | NLM_F_ACK : 0;
	mnl_attr_put(request, NDA_DST, address_size(address), address->bytes);
	return exchange(kernel, request);
}

static int read_mac(const struct nlattr *attribute, void *mac)
{
	if (mnl_attr_get_type(attribute) != NDA_LLADDR ||
	    mnl_attr_get_payload_len(attribute) != RTE_ETHER_ADDR_LEN)
		return MNL_CB_OK;
	memcpy(mac, mnl_attr_get_payload(attribute), RTE_ETHER_ADDR_LEN);
	return MNL_CB_STOP;
}

bool kernel_find_neighbour(struct kernel *kernel, unsigned int interface,
			   const struct address *address, struct rte_ether_addr *mac)
{
	const struct nlmsghdr *reply = ask_neighbour(kernel, RTM_GETNEIGH, interface, address);
	uint16_t state = reply ? ((struct ndmsg *)mnl_nlmsg_get_payload(reply))->ndm_state : 0;
	bool found = state & HAS_MAC &&
		     mnl_attr_parse(reply, sizeof(struct ndmsg), read_mac, mac) == MNL_CB_STOP;

	/* Using a permanent entry would make it an ordinary one. */
	if (!(state & (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE)))
		ask_neighbour(kernel, RTM_NEWNEIGH, interface, address);
	return found;
}

bool kernel_send(const struct kernel *kernel, const uint8_t *packet, size_t length)
{
	struct sockaddr_in6 v6 = { .sin6_family = AF_INET6 };
	struct sockaddr_in v4 = { .sin_family = AF_INET };

	if (packet[0] >> 4 == 4) {
		v4.sin_addr.s_addr = ((const struct rte_ipv4_hdr *)packet)->dst_addr;
		return sendto(kernel->raw_v4, packet, length, 0, (struct sockaddr *)&v4,
			      sizeof(v4)) > 0;
	}
	memcpy(&v6.sin6_addr, ((const struct rte_ipv6_hdr *)packet)->dst_addr,
	       sizeof(v6.sin6_addr));
	return sendto(kernel->raw_v6, packet, length, 0, (struct sockaddr *)&v6, sizeof(v6)) > 0;
}
