/*
 * qsort() would miss the cache twice for each key in each comparison. This fetches eight bytes of
 * every key at a time, and sorts by them from the first byte on.
 */
#include "planner/demand/key_order.h"

#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "planner/scattered.h"

#define FEW 24 /* are sorted by comparing */
#define DEEPEST 128 /* bytes; this bounds the recursion */
#define AHEAD 16

struct item {
	uint64_t bytes; /* of the key from a multiple of eight on, and zero past its end */
	uint32_t object;
};

struct sorter {
	const struct demand_object *objects;
	struct item *spare;
};

static int compare_items(const void *first, const void *second, void *context)
{
	const struct item *a = first, *b = second;
	const struct demand_object *objects = context;

	if (a->bytes != b->bytes)
		return __builtin_bswap64(a->bytes) < __builtin_bswap64(b->bytes) ? -1 : 1;
	return span_compare(objects[a->object].key, objects[b->object].key);
}

static void fetch_bytes(const struct sorter *sorter, struct item *items, size_t count, size_t depth)
{
	for (size_t i = 0; i < count; i++) {
		struct span key = sorter->objects[items[i].object].key;

		if (i + AHEAD < count)
			__builtin_prefetch(&sorter->objects[items[i + AHEAD].object]);
		items[i].bytes = 0;
		if (key.length >= depth + sizeof(uint64_t))
			memcpy(&items[i].bytes, key.data + depth, sizeof(uint64_t));
		else if (key.length > depth)
			memcpy(&items[i].bytes, key.data + depth, key.length - depth);
	}
}

static uint8_t byte_at(const struct item *item, size_t depth)
{
	return (uint8_t)(item->bytes >> 8 * (depth % sizeof(uint64_t)));
}

/* Moves on from `depth` to the first byte in which some keys differ. */
static size_t skip_shared(const struct sorter *sorter, struct item *items, size_t count,
			  size_t depth)
{
	for (; depth < DEEPEST; depth = roundup(depth + 1, sizeof(uint64_t))) {
		uint64_t differing = 0;

		if (depth % sizeof(uint64_t) == 0)
			fetch_bytes(sorter, items, count, depth);
		for (size_t i = 1; i < count; i++)
			differing |= items[i].bytes ^ items[0].bytes;
		if (differing)
			return depth - depth % sizeof(uint64_t) +
			       (size_t)__builtin_ctzll(differing) / 8;
	}
	return depth;
}

/* The keys agree before `depth`. */
static void sort_items(const struct sorter *sorter, struct item *items, size_t count, size_t depth)
{
	uint32_t ends[UINT8_MAX + 2] = { 0 };

	depth = skip_shared(sorter, items, count, depth);
	if (count <= FEW || depth >= DEEPEST) {
		qsort_r(items, count, sizeof(*items), compare_items, (void *)sorter->objects);
		return;
	}
	for (size_t i = 0; i < count; i++)
		ends[byte_at(&items[i], depth) + 1]++;
	for (size_t byte = 0; byte <= UINT8_MAX; byte++)
		ends[byte + 1] += ends[byte];
	for (size_t i = 0; i < count; i++)
		sorter->spare[ends[byte_at(&items[i], depth)]++] = items[i];
	memcpy(items, sorter->spare, count * sizeof(*items));
	for (size_t byte = 0, start = 0; byte <= UINT8_MAX; start = ends[byte++])
		if (ends[byte] - start > 1)
			sort_items(sorter, items + start, ends[byte] - start, depth + 1);
}

uint32_t *key_order_make(const struct demand_object *objects, size_t count)
{
	struct item *items = scattered_alloc(2 * count, sizeof(*items));
	uint32_t *order = mem_alloc(count, sizeof(*order));

	for (uint32_t i = 0; i < count; i++)
		items[i].object = i;
	if (count > 1)
		sort_items(&(struct sorter){ objects, items + count }, items, count, 0);
	for (size_t i = 0; i < count; i++)
		order[i] = items[i].object;
	free(items);
	return order;
}
