#include "dataplane/tcp/queue.h"

#include "common/memory.h"

#define MOST_CHUNKS (UINT32_MAX / CHUNK_BYTES)

static size_t pool_size(const struct chunk_pool *pool)
{
	return pool->count * (CHUNK_BYTES + sizeof(*pool->next));
}

int chunk_pool_init(struct chunk_pool *pool, size_t bytes)
{
	*pool = (struct chunk_pool){ .count = (uint32_t)MIN(bytes / CHUNK_BYTES, MOST_CHUNKS) };
	pool->bytes = pages_alloc(pool_size(pool));
	if (!pool->bytes)
		return -1;
	/* Touched now, so that no packet waits for a page fault. */
	memset(pool->bytes, 0, pool_size(pool));
	pool->next = (void *)(pool->bytes + (size_t)pool->count * CHUNK_BYTES);
	for (uint32_t chunk = 0; chunk < pool->count; chunk++)
		pool->next[chunk] = chunk + 1;
	pool->free_count = pool->count;
	return 0;
}

void chunk_pool_free(struct chunk_pool *pool)
{
	pages_free(pool->bytes, pool_size(pool));
}

static uint32_t take_chunk(struct chunk_pool *pool)
{
	uint32_t chunk = pool->first_free;

	pool->first_free = pool->next[chunk];
	pool->free_count--;
	return chunk;
}

/* Returns the chunk that came after it. */
static uint32_t give_chunk(struct chunk_pool *pool, uint32_t chunk)
{
	uint32_t next = pool->next[chunk];

	pool->next[chunk] = pool->first_free;
	pool->first_free = chunk;
	pool->free_count++;
	return next;
}

/* The size is hidden, or the compiler would inline a string instruction that is slow to start. */
static inline void copy_bytes(char *out, const char *in, size_t length)
{
	__asm__("" : "+r"(length));
	memcpy(out, in, length);
}

bool queue_append(struct chunk_pool *pool, struct queue *queue, const struct span *parts,
		  size_t count)
{
	size_t total = 0, room = queue->length ? -queue->tail % CHUNK_BYTES : 0;
	uint32_t tail = queue->tail;

	for (size_t i = 0; i < count; i++)
		total += parts[i].length;
	if (UNLIKELY(total > room + (size_t)pool->free_count * CHUNK_BYTES))
		return false;
	if (total && !queue->length) {
		queue->head = tail = take_chunk(pool) * CHUNK_BYTES;
		room = CHUNK_BYTES;
	}

	for (size_t i = 0; i < count; i++) {
		struct span rest = parts[i];

		while (UNLIKELY(rest.length > room)) {
			uint32_t chunk = take_chunk(pool);

			copy_bytes(pool->bytes + tail, rest.data, room);
			rest = (struct span){ rest.data + room, rest.length - room };
			pool->next[(tail + room - 1) / CHUNK_BYTES] = chunk;
			tail = chunk * CHUNK_BYTES;
			room = CHUNK_BYTES;
		}
		copy_bytes(pool->bytes + tail, rest.data, rest.length);
		tail += rest.length;
		room -= rest.length;
	}
	queue->tail = tail;
	queue->length += total;
	return true;
}

void queue_copy(const struct chunk_pool *pool, const struct queue *queue, size_t offset,
		size_t length, char *out)
{
	size_t chunk = queue->head / CHUNK_BYTES;

	offset += queue->head % CHUNK_BYTES;
	for (; length; chunk = pool->next[chunk]) {
		size_t skipped = MIN(offset, CHUNK_BYTES);
		size_t piece = MIN(length, CHUNK_BYTES - skipped);

		copy_bytes(out, pool->bytes + chunk * CHUNK_BYTES + skipped, piece);
		offset -= skipped;
		out += piece;
		length -= piece;
	}
}

void queue_consume(struct chunk_pool *pool, struct queue *queue, size_t length)
{
	uint32_t chunk = queue->head / CHUNK_BYTES;
	size_t offset = queue->head % CHUNK_BYTES + length;

	if (!length)
		return;
	queue->length -= length;
	for (; offset >= CHUNK_BYTES; offset -= CHUNK_BYTES)
		chunk = give_chunk(pool, chunk);
	if (!queue->length && offset)
		give_chunk(pool, chunk);
	queue->head = chunk * CHUNK_BYTES + (uint32_t)offset;
}
