#include "tests/bench/datagram/gets.h"

#include <rte_udp.h>

#include "dataplane/net/headers.h"

#define KEY_AT 12

void get_write(uint8_t frame[GET_FRAME], struct random *random, uint32_t objects)
{
	static const struct link link = { { 2, 0, 0, 0, 0, 0x80, 2, 0, 0, 0, 0, 1, 8, 0 }, 14 };
	static const char payload[22] = "\0\0\0\0\0\1\0\0get 12345678\r\n";
	uint64_t chance = random_next(random);
	uint64_t key = get_key((uint32_t)((chance >> 32) * objects >> 32));
	const union ip_address client = { .bytes = { 198, 19, chance >> 8, chance } };
	const union ip_address service = { .bytes = { 198, 18, 0, 80 } };
	const struct ip_fields ip = {
		&client, &service,    sizeof(struct rte_udp_hdr) + sizeof(payload),
		IP_V4,	 IPPROTO_UDP, .hop_limit = HOP_LIMIT
	};
	struct rte_udp_hdr *udp = (void *)ip_write(link_write(frame, &link), &ip);

	*udp = (struct rte_udp_hdr){ (uint16_t)(chance >> 16) | 0x80, RTE_BE16(11211),
				     rte_cpu_to_be_16(ip.body_length), 0 };
	memcpy(udp + 1, payload, sizeof(payload));
	memcpy((char *)(udp + 1) + KEY_AT, &key, sizeof(key));
	udp->dgram_cksum = checksum_finish(
		checksum_bytes(ip_pseudo_sum(&client, &service, IPPROTO_UDP, ip.body_length), udp,
			       ip.body_length));
}
