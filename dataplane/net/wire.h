/* A worker's side of the link: what every protocol needs in order to answer and to count. */
#pragma once

#include <rte_ether.h>

#include "dataplane/net/counters.h"
#include "dataplane/net/moment.h"
#include "dataplane/net/outbox.h"

struct wire {
	struct rte_ether_addr mac;
	uint16_t mtu;
	bool fills_sums;
	struct moment now;
	struct outbox outbox;
	struct counters counters;
};

static inline void wire_count_drop(struct wire *wire, enum drop reason)
{
	counter_add(&wire->counters.dropped[reason], 1);
}

/* outbox_take(), counted if it fails. */
static inline struct frame *wire_take_frame(struct wire *wire)
{
	struct frame *frame = outbox_take(&wire->outbox);

	if (UNLIKELY(!frame))
		wire_count_drop(wire, DROP_NO_BUFFER);
	else
		frame->sums_from = 0;
	return frame;
}
