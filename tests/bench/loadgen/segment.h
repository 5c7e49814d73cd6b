/* TCP over IPv4, as the generator writes and reads it. */
#pragma once

#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_mbuf.h>
#include <rte_tcp.h>

#include "common/text.h"

struct headers {
	struct rte_ether_hdr ether;
	struct rte_ipv4_hdr ip;
	struct rte_tcp_hdr tcp;
} __rte_packed __rte_aligned(2);

/* What all segments to one service share, with that part's checksums. */
struct segment_template {
	struct headers headers;
	uint32_t ip_sum, tcp_sum;
};

/* What differs from one segment to the next. */
struct segment {
	rte_be32_t address; /* the client's */
	rte_be16_t port;
	uint8_t flags;
	uint8_t option_bytes;
	uint32_t seq, ack;
	uint16_t length; /* of options and data */
	uint32_t sum; /* of the same */
};

static inline uint16_t sum_fold(uint64_t sum)
{
	sum = (sum >> 32) + (uint32_t)sum;
	sum = (sum >> 16) + (uint16_t)sum;
	sum = (sum >> 16) + (uint16_t)sum;
	return (uint16_t)((sum >> 16) + sum);
}

static inline void segment_template_init(struct segment_template *template,
					 const struct rte_ether_hdr *ether, rte_be32_t address,
					 rte_be16_t port)
{
	struct headers *headers = &template->headers;

	*headers = (struct headers){
		.ether = *ether,
		.ip = { .version_ihl = RTE_IPV4_VHL_DEF,
			.fragment_offset = RTE_BE16(RTE_IPV4_HDR_DF_FLAG),
			.time_to_live = 64,
			.next_proto_id = IPPROTO_TCP,
			.dst_addr = address },
		.tcp = { .dst_port = port, .rx_win = RTE_BE16(UINT16_MAX) },
	};
	template->ip_sum = rte_raw_cksum(&headers->ip, sizeof(headers->ip));
	template->tcp_sum = sum_fold((uint64_t)rte_raw_cksum(&headers->tcp, sizeof(headers->tcp)) +
				     address + RTE_BE16(IPPROTO_TCP));
}

/* Writes the headers, and returns where the caller puts the options and data. */
static inline char *segment_write(struct rte_mbuf *frame, const struct segment_template *template,
				  const struct segment *segment)
{
	struct headers *out = rte_pktmbuf_mtod(frame, struct headers *);
	uint16_t tcp_length = sizeof(out->tcp) + segment->length;
	uint8_t data_offset = (sizeof(out->tcp) + segment->option_bytes) << 2;

	*out = template->headers;
	out->ip.total_length = rte_cpu_to_be_16(sizeof(out->ip) + tcp_length);
	out->ip.src_addr = segment->address;
	out->ip.hdr_checksum =
		~sum_fold((uint64_t)segment->address + template->ip_sum + out->ip.total_length);
	out->tcp.src_port = segment->port;
	out->tcp.sent_seq = rte_cpu_to_be_32(segment->seq);
	out->tcp.recv_ack = rte_cpu_to_be_32(segment->ack);
	out->tcp.data_off = data_offset;
	out->tcp.tcp_flags = segment->flags;
	out->tcp.cksum = ~sum_fold((uint64_t)segment->address + template->tcp_sum + segment->port +
				   out->tcp.sent_seq + out->tcp.recv_ack + segment->sum +
				   rte_cpu_to_be_16(data_offset << 8 | segment->flags) +
				   rte_cpu_to_be_16(tcp_length));
	frame->data_len = sizeof(*out) + segment->length;
	frame->pkt_len = frame->data_len;
	return (char *)(out + 1);
}

/* NULL unless the frame is a whole segment from the template's service. */
static inline const struct headers *segment_read(const struct rte_mbuf *frame,
						 const struct segment_template *template,
						 struct span *data)
{
	const struct headers *in = rte_pktmbuf_mtod(frame, const struct headers *);
	size_t start = offsetof(struct headers, tcp) + (size_t)(in->tcp.data_off >> 4) * 4;
	size_t end = sizeof(in->ether) + rte_be_to_cpu_16(in->ip.total_length);

	if (UNLIKELY(start < sizeof(*in) || start > end || end > frame->data_len ||
		     in->ether.ether_type != RTE_BE16(RTE_ETHER_TYPE_IPV4) ||
		     in->ip.version_ihl != RTE_IPV4_VHL_DEF ||
		     in->ip.next_proto_id != IPPROTO_TCP ||
		     in->ip.src_addr != template->headers.ip.dst_addr ||
		     in->tcp.src_port != template->headers.tcp.dst_port))
		return NULL;
	*data = (struct span){ (const char *)in + start, end - start };
	return in;
}

static inline bool segment_sums_hold(const struct headers *in)
{
	size_t tcp_length = rte_be_to_cpu_16(in->ip.total_length) - sizeof(in->ip);

	return rte_raw_cksum(&in->ip, sizeof(in->ip)) == UINT16_MAX &&
	       sum_fold((uint64_t)rte_ipv4_phdr_cksum(&in->ip, 0) +
			rte_raw_cksum(&in->tcp, tcp_length)) == UINT16_MAX;
}
