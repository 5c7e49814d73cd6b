#include "dataplane/port/pool.h"

#include <linux/bpf.h>
#include <rte_errno.h>
#include <rte_mbuf.h>
#include <rte_mbuf_pool_ops.h>
#include <rte_memzone.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/memory.h"
#include "dataplane/port/port.h"

/* The kernel puts its own headroom after DPDK's, in front of a frame from an AF_XDP socket. */
#define DATA_ROOM (RTE_PKTMBUF_HEADROOM + XDP_PACKET_HEADROOM + PORT_FRAME_ROOM)
#define ELEMENT_SIZE (sizeof(struct rte_mbuf) + DATA_ROOM)
/* A buffer takes an odd number of cache lines as it is, so padding would spread nothing. */
#define PACKED_FLAGS (RTE_MEMPOOL_F_NO_IOVA_CONTIG | RTE_MEMPOOL_F_NO_SPREAD)

size_t pool_packed_bytes(unsigned int count)
{
	return (size_t)count * rte_mempool_calc_obj_size(ELEMENT_SIZE, PACKED_FLAGS, NULL);
}

size_t pool_most_bytes(unsigned int count, enum pool_layout layout)
{
	size_t buffers = layout == POOL_FOR_DMA ? count * RTE_PGSIZE_4K : pool_packed_bytes(count);
	size_t ring = 2 * sizeof(void *) * count;

	return buffers + ring + RTE_PGSIZE_2M;
}

static void block_free(struct rte_mempool_memhdr *chunk UNUSED, void *block)
{
	rte_memzone_free(block);
}

static int packed_populate(struct rte_mempool *pool)
{
	size_t page = getpagesize();
	const struct rte_memzone *block = rte_memzone_reserve_aligned(
		pool->name, RTE_ALIGN_CEIL(pool_packed_bytes(pool->size), page), pool->socket_id, 0,
		page);

	if (!block)
		return -rte_errno;

	rte_iova_t iova = rte_eal_iova_mode() == RTE_IOVA_VA ? block->addr_64 : RTE_BAD_IOVA;
	int added = rte_mempool_populate_iova(pool, block->addr, iova, block->len, block_free,
					      (void *)block);

	if (added > 0)
		return 0;
	rte_memzone_free(block);
	return added < 0 ? added : -ENOMEM;
}

static struct rte_mempool *packed_create(const char *name, unsigned int count, int socket)
{
	struct rte_pktmbuf_pool_private sizes = { .mbuf_data_room_size = DATA_ROOM };
	struct rte_mempool *pool = rte_mempool_create_empty(name, count, ELEMENT_SIZE, POOL_CACHE,
							    sizeof(sizes), socket, PACKED_FLAGS);

	if (!pool)
		return NULL;
	rte_pktmbuf_pool_init(pool, &sizes);

	int result = rte_mempool_set_ops_byname(pool, rte_mbuf_best_mempool_ops(), NULL);

	if (result == 0)
		result = packed_populate(pool);
	if (result < 0) {
		rte_mempool_free(pool);
		rte_errno = -result;
		return NULL;
	}
	rte_mempool_obj_iter(pool, rte_pktmbuf_init, NULL);
	return pool;
}

static bool crosses_huge_page(const struct rte_mempool *pool, const void *buffer)
{
	uintptr_t first = (uintptr_t)buffer - pool->header_size;
	uintptr_t last = (uintptr_t)buffer + pool->elt_size + pool->trailer_size - 1;

	return first / RTE_PGSIZE_2M != last / RTE_PGSIZE_2M;
}

/* A NIC cannot write across two pages, and the kernel would never give such a buffer back. */
static void retire_crossing_buffers(struct rte_mempool *pool)
{
	void **buffers = mem_alloc(pool->size, sizeof(*buffers));

	if (rte_mempool_generic_get(pool, buffers, pool->size, NULL) == 0)
		for (unsigned int i = 0; i < pool->size; i++)
			if (!crosses_huge_page(pool, buffers[i]))
				rte_mempool_generic_put(pool, &buffers[i], 1, NULL);
	free(buffers);
}

static struct rte_mempool *create_on(const char *name, unsigned int count, enum pool_layout layout,
				     int socket)
{
	if (layout == POOL_FOR_DMA)
		return rte_pktmbuf_pool_create(name, count, POOL_CACHE, 0, DATA_ROOM, socket);
	return packed_create(name, count, socket);
}

struct rte_mempool *pool_create(unsigned int queue, unsigned int count, enum pool_layout layout,
				int socket, struct error *err)
{
	char name[RTE_MEMPOOL_NAMESIZE];

	snprintf(name, sizeof(name), "queue%u", queue);

	struct rte_mempool *pool = create_on(name, count, layout, socket);

	if (!pool)
		pool = create_on(name, count, layout, SOCKET_ID_ANY);
	if (!pool) {
		error_write(err,
			    "cannot allocate %u buffers (%zu MB): %s; lower --mbufs, or give "
			    "DPDK more memory",
			    count, pool_packed_bytes(count) >> 20, rte_strerror(rte_errno));
		return NULL;
	}
	if (layout == POOL_FOR_XDP && rte_eal_has_hugepages())
		retire_crossing_buffers(pool);
	return pool;
}
