#include "tests/bench/loadgen/flood.h"

#include <rte_cycles.h>

/* 198.18.128.0/17, where a workload has no clients. */
#define SOURCES RTE_IPV4(198, 18, 128, 0)
#define SOURCE_BITS 15

void flood_start(struct flood *flood, const struct client_options *service, const struct link *link,
		 uint64_t rate)
{
	const struct rte_ether_hdr ether = { service->mac, link->mac,
					     RTE_BE16(RTE_ETHER_TYPE_IPV4) };

	*flood = (struct flood){ .rate = rate, .started = rte_rdtsc() };
	segment_template_init(&flood->template, &ether, service->address, service->port);
}

void flood_send(struct flood *flood, struct link *link, uint64_t now)
{
	double seconds = (double)(now - flood->started) / (double)rte_get_tsc_hz();
	uint64_t due = (uint64_t)(seconds * (double)flood->rate);

	for (; flood->sent < due && link->waiting < LINK_BURST; flood->sent++) {
		struct rte_mbuf *frame = link_next_frame(link);
		const struct segment syn = {
			rte_cpu_to_be_32(SOURCES + flood->sent % (1 << SOURCE_BITS)),
			.port = (uint16_t)(flood->sent >> SOURCE_BITS) | 1,
			.flags = RTE_TCP_SYN_FLAG,
			.seq = (uint32_t)flood->sent,
		};

		if (!frame)
			return;
		segment_write(frame, &flood->template, &syn);
	}
}

bool flood_receive(struct flood *flood, const struct rte_mbuf *frame)
{
	const struct headers *in = rte_pktmbuf_mtod(frame, const struct headers *);
	bool is_ours = rte_be_to_cpu_32(in->ip.dst_addr) >> SOURCE_BITS == SOURCES >> SOURCE_BITS;

	flood->answered += is_ours;
	return is_ours;
}
