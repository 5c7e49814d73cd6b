/* Queues of bytes, made of small chunks from a pool that a worker takes once, at its start. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "common/macros.h"
#include "common/text.h"

/* A usual redirect fits one. */
#define CHUNK_BYTES 256

struct chunk_pool {
	char *bytes;
	uint32_t *next; /* by chunk: the next of its queue, or of the free ones */
	uint32_t count;
	uint32_t free_count;
	uint32_t first_free; /* last in, first out, so chunks stay in the cache */
};

/* Starts as { 0 }. An empty queue holds no chunk. */
struct queue {
	uint32_t head, tail; /* offsets in the pool; the tail is past the last byte */
	uint32_t length;
};

/* Returns -1 if memory is short. */
int chunk_pool_init(struct chunk_pool *pool, size_t bytes);
void chunk_pool_free(struct chunk_pool *pool);

/* Appends all of the parts, or if the pool is short none of them. */
bool queue_append(struct chunk_pool *pool, struct queue *queue, const struct span *parts,
		  size_t count);
void queue_copy(const struct chunk_pool *pool, const struct queue *queue, size_t offset,
		size_t length, char *out);
void queue_consume(struct chunk_pool *pool, struct queue *queue, size_t length);

static inline void queue_clear(struct chunk_pool *pool, struct queue *queue)
{
	if (queue->length)
		queue_consume(pool, queue, queue->length);
}
