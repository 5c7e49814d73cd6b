#include "dataplane/tcp/segment.h"

#include <netinet/tcp.h>

#include "dataplane/net/icmp.h"

static uint16_t find_mss(const uint8_t *option, const uint8_t *end)
{
	while (option < end && *option != TCPOPT_EOL) {
		if (*option == TCPOPT_NOP) {
			option++;
			continue;
		}
		if (end - option < 2 || option[1] < 2 || option[1] > end - option)
			break;
		if (*option == TCPOPT_MAXSEG && option[1] == TCPOLEN_MAXSEG)
			return (uint16_t)(option[2] << 8 | option[3]);
		option += option[1];
	}
	return 0;
}

enum drop segment_parse(struct segment *segment, const struct packet *packet,
			const struct listeners *listeners, const struct wire *wire)
{
	const struct rte_tcp_hdr *tcp = (const void *)packet->body;
	size_t header;

	if (UNLIKELY(packet->body_length < sizeof(*tcp)))
		return DROP_TRUNCATED;
	if (UNLIKELY(!listeners_serve(listeners, packet, tcp->dst_port)))
		return DROP_NOT_OURS;
	header = (size_t)(tcp->data_off >> 4) * 4;
	if (UNLIKELY(header < sizeof(*tcp)))
		return DROP_BAD_HEADER;
	if (UNLIKELY(header > packet->body_length))
		return DROP_TRUNCATED;
	if (UNLIKELY(!packet_has_sound_sum(packet, tcp->cksum)))
		return DROP_BAD_CHECKSUM;
	if (UNLIKELY(!packet_has_sound_source(packet) || !tcp->src_port))
		return DROP_BAD_SOURCE;

	segment->flow = (struct flow){ packet->source, packet->destination, tcp->src_port,
				       tcp->dst_port, packet->family };
	link_reverse(&segment->link, packet, wire);
	segment->flags = tcp->tcp_flags;
	segment->window = rte_be_to_cpu_16(tcp->rx_win);
	segment->seq = rte_be_to_cpu_32(tcp->sent_seq);
	segment->ack = rte_be_to_cpu_32(tcp->recv_ack);
	segment->data =
		(struct span){ (const char *)packet->body + header, packet->body_length - header };
	if (tcp->tcp_flags & RTE_TCP_SYN_FLAG)
		segment->mss = find_mss(packet->body + sizeof(*tcp), packet->body + header);
	return DROP_NONE;
}

enum drop segment_parse_quote(struct flow *flow, uint32_t *seq, const struct packet *icmp)
{
	/* The router sends no IP options, and a quote need only reach the sequence number. */
	const uint8_t *ip = icmp->body + sizeof(struct icmp_header);
	const struct rte_tcp_hdr *tcp = (const void *)(ip + ip_header_length(icmp->family));
	bool v4 = icmp->family == IP_V4;
	const uint8_t *source = ip + ip_source_offset(icmp->family);

	if (icmp->body_length < sizeof(struct icmp_header) + ip_header_length(icmp->family) +
					offsetof(struct rte_tcp_hdr, recv_ack))
		return DROP_TRUNCATED;
	if (ip[v4 ? offsetof(struct rte_ipv4_hdr, next_proto_id)
		  : offsetof(struct rte_ipv6_hdr, proto)] != IPPROTO_TCP)
		return DROP_NOT_OURS;
	*flow = (struct flow){ ip_load(icmp->family, source + (v4 ? 4 : 16)),
			       ip_load(icmp->family, source), tcp->dst_port, tcp->src_port,
			       icmp->family };
	*seq = rte_be_to_cpu_32(tcp->sent_seq);
	return DROP_NONE;
}

void segment_write(struct frame *frame, const struct flow *flow, const struct link *link,
		   const struct segment_fields *fields, bool leave_sums)
{
	size_t options = fields->mss ? TCPOLEN_MAXSEG : 0;
	size_t length = sizeof(struct rte_tcp_hdr) + options + fields->data_length;
	const struct ip_fields ip = { &flow->service, &flow->client, length,	flow->family,
				      IPPROTO_TCP,    HOP_LIMIT,     leave_sums };
	const struct rte_tcp_hdr header = {
		.src_port = flow->service_port,
		.dst_port = flow->client_port,
		.sent_seq = rte_cpu_to_be_32(fields->seq),
		.recv_ack = rte_cpu_to_be_32(fields->ack),
		.data_off = (sizeof(header) + options) / 4 << 4,
		.tcp_flags = fields->flags,
		.rx_win = rte_cpu_to_be_16(fields->window),
	};
	struct rte_tcp_hdr *tcp = (void *)ip_write(link_write(frame->data, link), &ip);
	uint64_t sum = ip_pseudo_sum(&flow->service, &flow->client, IPPROTO_TCP, length);

	*tcp = header;
	if (options) {
		uint8_t option[] = { TCPOPT_MAXSEG, TCPOLEN_MAXSEG, fields->mss >> 8, fields->mss };

		memcpy(tcp + 1, option, sizeof(option));
	}
	frame_finish(frame, (uint8_t *)tcp + length);
	if (leave_sums) {
		tcp->cksum = checksum_fold(sum);
		frame->sums_from = link->length;
		return;
	}
	sum = checksum_add(sum, (uint64_t)header.src_port + header.dst_port + header.sent_seq +
					header.recv_ack + header.data_off +
					(header.tcp_flags << 8) + header.rx_win);
	tcp->cksum = checksum_finish(checksum_bytes(sum, tcp + 1, length - sizeof(*tcp)));
}

void segment_send(struct wire *wire, const struct flow *flow, const struct link *link,
		  const struct segment_fields *fields)
{
	struct frame *frame = wire_take_frame(wire);

	if (frame)
		segment_write(frame, flow, link, fields, wire->fills_sums);
}
