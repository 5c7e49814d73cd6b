/* The generator's end of a memif link, and the frames that wait to go out on it. */
#pragma once

#include <rte_ether.h>
#include <rte_mbuf.h>

#include "common/error.h"

#define LINK_BURST 32
#define LINK_BACKLOG 16384

struct link {
	uint16_t port;
	struct rte_ether_addr mac;
	struct rte_mempool *pool;
	/* Loses about one frame in this many, each way, to exercise recovery; 0 loses none. */
	uint64_t lose_one_in;
	uint64_t sent, received;
	size_t waiting;
	struct rte_mbuf *backlog[LINK_BACKLOG];
};

/* Starts DPDK on `cpu`, and joins the memif server that listens on `socket`. */
struct link *link_open(const char *socket, unsigned int cpu, struct error *err);
void link_close(struct link *link);

/* At most LINK_BURST frames, which the caller frees. */
size_t link_receive(struct link *link, struct rte_mbuf **frames);
/* Sends as much of the backlog as the ring takes. */
void link_flush(struct link *link);

/* An empty frame, to be filled before the next flush. NULL is a loss like any other. */
static inline struct rte_mbuf *link_next_frame(struct link *link)
{
	struct rte_mbuf *frame;

	if (UNLIKELY(link->waiting == LINK_BACKLOG))
		return NULL;
	frame = rte_pktmbuf_alloc(link->pool);
	if (LIKELY(frame))
		link->backlog[link->waiting++] = frame;
	return frame;
}
