#include "controlplane/datagram/request_frame.h"

#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/tcp.h>
#include <netinet/udp.h>
#include <string.h>

#define HOP_LIMIT 64

bool request_key_is_valid(struct span key)
{
	for (size_t at = 0; at < key.length; at++)
		if ((unsigned char)key.data[at] <= ' ' || key.data[at] == 0x7f)
			return false;
	return key.length > 0 && key.length <= REQUEST_KEY_MAX;
}

static uint32_t sum_add(uint32_t sum, const void *data, size_t length)
{
	const uint8_t *bytes = data;

	for (size_t at = 0; at < length; at++)
		sum += at % 2 ? bytes[at] : bytes[at] << 8;
	return sum;
}

/* In network order. */
static uint16_t sum_finish(uint32_t sum)
{
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return htons(~sum);
}

static uint32_t pseudo_header_sum(const struct request *request, uint8_t protocol, size_t length)
{
	const struct address *from = &request->client.address, *to = &request->service.address;

	return sum_add(sum_add(protocol + length, from->bytes, sizeof(from->bytes)), to->bytes,
		       sizeof(to->bytes));
}

/* These return the length that they wrote. */
static size_t get_put(const struct request *request, uint8_t *out)
{
	/* Request id, sequence number, datagrams in all, reserved. */
	const uint16_t head[] = { htons(request->serial), 0, htons(1), 0 };
	struct udphdr udp = { 0 };
	uint8_t *end = mempcpy(out + sizeof(udp), head, sizeof(head));

	end = mempcpy(end, "get ", 4);
	end = mempcpy(end, request->key.data, request->key.length);
	end = mempcpy(end, "\r\n", 2);

	size_t length = end - out;

	udp.source = htons(request->client.port);
	udp.dest = htons(request->service.port);
	udp.len = htons(length);
	memcpy(out, &udp, sizeof(udp));
	/* Zero would mean that there is none. */
	udp.check =
		sum_finish(sum_add(pseudo_header_sum(request, IPPROTO_UDP, length), out, length))
			?: 0xffff;
	memcpy(out, &udp, sizeof(udp));
	return length;
}

static size_t syn_put(const struct request *request, uint8_t *out)
{
	struct tcphdr tcp = { .th_sport = htons(request->client.port),
			      .th_dport = htons(request->service.port),
			      .th_seq = htonl(request->serial),
			      .th_off = sizeof(tcp) / 4,
			      .th_flags = TH_SYN,
			      .th_win = htons(UINT16_MAX) };

	tcp.th_sum = sum_finish(
		sum_add(pseudo_header_sum(request, IPPROTO_TCP, sizeof(tcp)), &tcp, sizeof(tcp)));
	memcpy(out, &tcp, sizeof(tcp));
	return sizeof(tcp);
}

static void ipv4_put(const struct request *request, uint8_t protocol, size_t payload, uint8_t *out)
{
	struct iphdr ip = { .version = 4,
			    .ihl = sizeof(ip) / 4,
			    .tot_len = htons(sizeof(ip) + payload),
			    .frag_off = htons(IP_DF),
			    .ttl = HOP_LIMIT,
			    .protocol = protocol };

	memcpy(&ip.saddr, request->client.address.bytes, sizeof(ip.saddr));
	memcpy(&ip.daddr, request->service.address.bytes, sizeof(ip.daddr));
	ip.check = sum_finish(sum_add(0, &ip, sizeof(ip)));
	memcpy(out, &ip, sizeof(ip));
}

static void ipv6_put(const struct request *request, uint8_t protocol, size_t payload, uint8_t *out)
{
	struct ip6_hdr ip = { 0 };

	ip.ip6_vfc = 6 << 4;
	ip.ip6_plen = htons(payload);
	ip.ip6_nxt = protocol;
	ip.ip6_hlim = HOP_LIMIT;
	memcpy(&ip.ip6_src, request->client.address.bytes, sizeof(ip.ip6_src));
	memcpy(&ip.ip6_dst, request->service.address.bytes, sizeof(ip.ip6_dst));
	memcpy(out, &ip, sizeof(ip));
}

size_t request_frame_build(const struct request *request, uint8_t frame[REQUEST_FRAME_MAX])
{
	bool is_v4 = request->service.address.family == IP_V4;
	bool is_get = request->protocol == REQUEST_MEMCACHED;
	struct ether_header link = { .ether_shost = { 2, 0, 0, 0, 0, 1 },
				     .ether_type = htons(is_v4 ? ETHERTYPE_IP : ETHERTYPE_IPV6) };
	size_t headers = sizeof(link) + (is_v4 ? sizeof(struct iphdr) : sizeof(struct ip6_hdr));

	memset(frame, 0, ETH_ZLEN);
	memcpy(link.ether_dhost, &request->router_mac, ETH_ALEN);
	memcpy(frame, &link, sizeof(link));

	size_t payload = (is_get ? get_put : syn_put)(request, frame + headers);

	(is_v4 ? ipv4_put : ipv6_put)(request, is_get ? IPPROTO_UDP : IPPROTO_TCP, payload,
				      frame + sizeof(link));
	return MAX(headers + payload, ETH_ZLEN);
}
