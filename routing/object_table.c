#include "routing/object_table.h"

#include <immintrin.h>
#include <stdbool.h>

#include "common/memory.h"

/* At half full, one object in a hundred lies outside its home bucket. */
#define OBJECTS_PER_BUCKET (OBJECT_BUCKET_SLOTS / 2)

static bool is_full(const struct object_bucket *bucket)
{
	return bucket->routes[OBJECT_BUCKET_SLOTS - 1] != ROUTE_NONE;
}

static struct object_bucket *next_bucket(const struct object_table *table,
					 struct object_bucket *bucket)
{
	return ++bucket == table->buckets + table->bucket_count ? table->buckets : bucket;
}

/* These give a bit for each slot with the tag. An empty slot may match: its route is ROUTE_NONE. */
static ALWAYS_INLINE unsigned int match_sse2(const struct object_bucket *bucket, uint32_t tag)
{
	const __m128i *tags = (const __m128i *)bucket->tags;
	__m128i wanted = _mm_set1_epi32((int)tag);

	return _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(tags[0], wanted))) |
	       _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(tags[1], wanted))) << 4;
}

TARGET_AVX2 static ALWAYS_INLINE unsigned int match_avx2(const struct object_bucket *bucket,
							 uint32_t tag)
{
	__m256i equal =
		_mm256_cmpeq_epi32(*(const __m256i *)bucket->tags, _mm256_set1_epi32((int)tag));

	return _mm256_movemask_ps(_mm256_castsi256_ps(equal));
}

/* Whether an object is planned is a coin toss to the CPU, so no branch asks it. */
static ALWAYS_INLINE void find_all(const struct object_table *table, const uint64_t *hashes,
				   size_t count, route_id *routes,
				   unsigned int (*match)(const struct object_bucket *, uint32_t))
{
	for (size_t i = 0; i < count; i++) {
		struct object_bucket *bucket = object_table_home(table, hashes[i]);
		unsigned int slots = match(bucket, (uint32_t)hashes[i]);

		while (UNLIKELY((slots | !is_full(bucket)) == 0)) {
			bucket = next_bucket(table, bucket);
			slots = match(bucket, (uint32_t)hashes[i]);
		}
		/* With no match the last slot is empty, so it holds ROUTE_NONE. */
		routes[i] = bucket->routes[__builtin_ctz(slots | 1U << (OBJECT_BUCKET_SLOTS - 1))];
	}
}

static void find_sse2(const struct object_table *table, const uint64_t *hashes, size_t count,
		      route_id *routes)
{
	find_all(table, hashes, count, routes, match_sse2);
}

TARGET_AVX2 static void find_avx2(const struct object_table *table, const uint64_t *hashes,
				  size_t count, route_id *routes)
{
	find_all(table, hashes, count, routes, match_avx2);
}

int object_table_init(struct object_table *table, size_t objects, enum cpu_vectors vectors)
{
	table->bucket_count = (uint32_t)(objects / OBJECTS_PER_BUCKET + 1);
	table->buckets = pages_alloc(object_table_bytes(table));
	table->find = vectors == CPU_AVX2 ? find_avx2 : find_sse2;
	return table->buckets ? 0 : -1;
}

void object_table_free(struct object_table *table)
{
	pages_free(table->buckets, object_table_bytes(table));
}

void object_table_add(struct object_table *table, uint64_t hash, route_id route)
{
	struct object_bucket *bucket = object_table_home(table, hash);
	size_t slot = 0;

	while (is_full(bucket))
		bucket = next_bucket(table, bucket);
	for (size_t i = 0; i < OBJECT_BUCKET_SLOTS; i++)
		slot += bucket->routes[i] != ROUTE_NONE;
	bucket->tags[slot] = (uint32_t)hash;
	bucket->routes[slot] = route;
}
