/*
 * From a key's 64-bit hash to a 32-bit route. The hash's upper half picks a bucket of one cache
 * line, and its lower half is the tag. Keys are not stored: about one look-up in 10^9 matches the
 * wrong object, which costs a cache miss at a node.
 */
#pragma once

#include <stdalign.h>
#include <stddef.h>
#include <stdint.h>

#include "common/cpu.h"
#include "common/macros.h"

typedef uint32_t route_id;

#define ROUTE_NONE 0
#define OBJECT_BUCKET_SLOTS 8

/* Filled from the front. What a full bucket cannot take goes to the next one. */
struct object_bucket {
	alignas(CACHE_LINE) uint32_t tags[OBJECT_BUCKET_SLOTS];
	route_id routes[OBJECT_BUCKET_SLOTS];
};

struct object_table {
	struct object_bucket *buckets;
	uint32_t bucket_count;
	/* Sets routes[i] for each of hashes[i]; prefetch their buckets first. */
	void (*find)(const struct object_table *table, const uint64_t *hashes, size_t count,
		     route_id *routes);
};

/* Makes room for `objects`, at 16 bytes each. Returns -1 if memory is short. */
int object_table_init(struct object_table *table, size_t objects, enum cpu_vectors vectors);
void object_table_free(struct object_table *table);
void object_table_add(struct object_table *table, uint64_t hash, route_id route);

static inline size_t object_table_bytes(const struct object_table *table)
{
	return table->bucket_count * sizeof(*table->buckets);
}

static inline struct object_bucket *object_table_home(const struct object_table *table,
						      uint64_t hash)
{
	return &table->buckets[(hash >> 32) * table->bucket_count >> 32];
}

/*
 * A prefetch that misses the TLB holds up all that follows it. Back to back, a burst's page walks
 * overlap; with each one amid its packet's parsing, they measured three times as long.
 */
static inline void object_table_prefetch_all(const struct object_table *table,
					     const uint64_t *hashes, size_t count)
{
	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(object_table_home(table, hashes[i]));
}
