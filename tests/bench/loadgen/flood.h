/* SYNs whose handshakes never end, sent over the generator's memif link beside its real clients. */
#pragma once

#include "tests/bench/loadgen/client.h"
#include "tests/bench/loadgen/segment.h"

struct flood {
	struct segment_template template;
	uint64_t rate; /* a second */
	uint64_t started, sent, answered;
};

void flood_start(struct flood *flood, const struct client_options *service, const struct link *link,
		 uint64_t rate);
/* Queues what is due at `now`, in cycles, as far as the link keeps up. */
void flood_send(struct flood *flood, struct link *link, uint64_t now);
/* Returns whether the frame answers the flood. */
bool flood_receive(struct flood *flood, const struct rte_mbuf *frame);
