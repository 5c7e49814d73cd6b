/* Packet buffers: one pool a queue. */
#pragma once

#include <rte_mempool.h>
#include <stddef.h>

#include "common/error.h"

#define POOL_CACHE 256

enum pool_layout {
	/* DPDK's own, for a NIC that it drives: no buffer crosses a page. */
	POOL_FOR_DMA,
	/* Back to back in one block. On small pages DPDK would start each buffer on a page of its
	 * own, and all would compete for the same few cache sets. */
	POOL_PACKED,
	/* Packed, as the AF_XDP driver takes for granted when it sizes the socket's memory. On huge
	 * pages, which allow zero copy, a buffer that crosses one is never handed out. */
	POOL_FOR_XDP,
};

/* The memory that a packed pool's buffers take. */
size_t pool_packed_bytes(unsigned int count);
/* An upper bound for a whole pool, on pages of any size. */
size_t pool_most_bytes(unsigned int count, enum pool_layout layout);

struct rte_mempool *pool_create(unsigned int queue, unsigned int count, enum pool_layout layout,
				int socket, struct error *err);
