#include "planner/demand/tally.h"

#include <stdlib.h>
#include <string.h>

#include "common/hash.h"
#include "common/random.h"
#include "planner/demand/key_order.h"
#include "planner/scattered.h"

#define FIRST_SLOTS 1024
#define PAIR_LIMIT (1U << 31)

/* As mem_grow(), for one more item at a time. */
static void *grow_large(void *items, size_t *capacity, size_t needed, size_t size)
{
	void *grown;

	if (needed <= *capacity)
		return items;
	grown = scattered_alloc(2 * needed, size);
	if (items)
		memcpy(grown, items, *capacity * size);
	free(items);
	*capacity = 2 * needed;
	return grown;
}

static uint32_t slot_hash(uint64_t slot)
{
	return (uint32_t)(slot >> 32);
}

static uint32_t slot_item(uint64_t slot)
{
	return (uint32_t)slot - 1;
}

/* Keeps the index at most half full, with one more item in it. */
static void index_make_room(struct tally_index *index)
{
	size_t old_size = index->slots ? index->mask + 1 : 0;
	uint64_t *old = index->slots;

	if (2 * index->count < old_size)
		return;
	index->mask = MAX(2 * old_size, FIRST_SLOTS) - 1;
	index->slots = scattered_alloc(index->mask + 1, sizeof(*old));
	for (size_t i = 0; i < old_size; i++) {
		size_t at = slot_hash(old[i]) & index->mask;

		if (!old[i])
			continue;
		while (index->slots[at])
			at = (at + 1) & index->mask;
		index->slots[at] = old[i];
	}
	free(old);
}

static void index_fill(struct tally_index *index, size_t at, uint32_t hash, size_t item)
{
	index->slots[at] = (uint64_t)hash << 32 | (item + 1);
	index->count++;
}

static void index_free(struct tally_index *index)
{
	free(index->slots);
	*index = (struct tally_index){ 0 };
}

/* The key's slot, or the empty one where it belongs. */
static size_t find_key_slot(const struct tally *tally, struct span key, uint32_t hash)
{
	const struct tally_index *index = &tally->by_key;
	size_t at;

	for (at = hash & index->mask; index->slots[at]; at = (at + 1) & index->mask) {
		uint64_t slot = index->slots[at];

		if (slot_hash(slot) == hash &&
		    span_compare(tally->objects[slot_item(slot)].key, key) == 0)
			break;
	}
	return at;
}

int tally_find(const struct tally *tally, struct span key)
{
	size_t at;

	if (!tally->by_key.count)
		return -1;
	at = find_key_slot(tally, key, (uint32_t)hash_span(key, 0));
	return tally->by_key.slots[at] ? (int)slot_item(tally->by_key.slots[at]) : -1;
}

uint32_t tally_append_object(struct tally *tally, struct demand_object object)
{
	tally->objects = grow_large(tally->objects, &tally->object_capacity,
				    tally->object_count + 1, sizeof(*tally->objects));
	object.key.data = arena_strndup(&tally->keys, object.key.data, object.key.length);
	tally->key_bytes += object.key.length;
	tally->objects[tally->object_count] = object;
	return (uint32_t)tally->object_count++;
}

int tally_intern(struct tally *tally, struct span key, struct error *err)
{
	struct tally_index *index = &tally->by_key;
	uint32_t hash = (uint32_t)hash_span(key, 0);
	size_t at;

	index_make_room(index);
	at = find_key_slot(tally, key, hash);
	if (index->slots[at])
		return (int)slot_item(index->slots[at]);
	if (tally->object_count == LIMIT_PLAN_OBJECTS)
		return error_set(err, "more than %u objects", LIMIT_PLAN_OBJECTS);
	index_fill(index, at, hash, tally->object_count);
	return (int)tally_append_object(tally, (struct demand_object){ .key = key });
}

void tally_append(struct tally *tally, uint32_t object, node_id leaf, double amount)
{
	tally->rows = grow_large(tally->rows, &tally->row_capacity, tally->row_count + 1,
				 sizeof(*tally->rows));
	tally->rows[tally->row_count++] = (struct tally_row){ object, leaf, amount };
}

static uint32_t hash_pair(uint32_t object, node_id leaf)
{
	return (uint32_t)random_mix((uint64_t)object << 16 | leaf);
}

int tally_count(struct tally *tally, uint32_t object, node_id leaf, double amount,
		struct error *err)
{
	struct tally_index *index = &tally->by_pair;
	uint32_t hash = hash_pair(object, leaf);
	size_t at;

	index_make_room(index);
	for (at = hash & index->mask; index->slots[at]; at = (at + 1) & index->mask) {
		struct tally_row *row = &tally->rows[slot_item(index->slots[at])];

		if (slot_hash(index->slots[at]) == hash && row->object == object &&
		    row->leaf == leaf) {
			row->amount += amount;
			return (int)slot_item(index->slots[at]);
		}
	}
	if (tally->row_count >= PAIR_LIMIT)
		return error_set(err, "more than %u pairs of leaf and object", PAIR_LIMIT);
	index_fill(index, at, hash, tally->row_count);
	tally_append(tally, object, leaf, amount);
	return (int)tally->row_count - 1;
}

/* The first item with this hash, which is nearly always the one sought. */
static uint32_t index_guess(const struct tally_index *index, uint32_t hash, uint32_t otherwise)
{
	for (size_t at = hash & index->mask; index->slots[at]; at = (at + 1) & index->mask)
		if (slot_hash(index->slots[at]) == hash)
			return slot_item(index->slots[at]);
	return otherwise;
}

void tally_prefetch(const struct tally *tally, struct tally_hint *hints, size_t count)
{
	uint32_t hashes[TALLY_PREFETCH], objects[TALLY_PREFETCH];
	uint32_t next_new = (uint32_t)tally->object_count;

	if (!tally->by_key.count || !tally->by_pair.count)
		return;
	for (size_t i = 0; i < count; i++) {
		hashes[i] = (uint32_t)hash_span(hints[i].key, 0);
		__builtin_prefetch(&tally->by_key.slots[hashes[i] & tally->by_key.mask]);
	}
	for (size_t i = 0; i < count; i++) {
		uint32_t object = index_guess(&tally->by_key, hashes[i], next_new);

		next_new += object == next_new;
		hashes[i] = hash_pair(object, hints[i].leaf);
		objects[i] = object < tally->object_count ? object : 0;
		__builtin_prefetch(&tally->objects[objects[i]].key);
		__builtin_prefetch(&tally->objects[objects[i]].has_size);
		__builtin_prefetch(&tally->by_pair.slots[hashes[i] & tally->by_pair.mask]);
	}
	for (size_t i = 0; i < count; i++) {
		struct span key = tally->objects[objects[i]].key;

		hints[i].row = index_guess(&tally->by_pair, hashes[i], 0);
		__builtin_prefetch(key.data);
		__builtin_prefetch(key.data + key.length);
		__builtin_prefetch(&tally->rows[hints[i].row]);
	}
}

/* Gives the demand its objects in the order of their keys, and renumbers the rows to match. */
static void sort_objects(struct tally *tally, struct demand *demand)
{
	size_t count = tally->object_count;
	uint32_t *order = key_order_make(tally->objects, count);
	uint32_t *rank = scattered_alloc(count, sizeof(*rank));

	demand->object_count = count;
	demand->objects = scattered_alloc(count, sizeof(*demand->objects));
	for (uint32_t i = 0; i < count; i++) {
		demand->objects[i] = tally->objects[order[i]];
		rank[order[i]] = i;
	}
	for (size_t i = 0; i < tally->row_count; i++)
		tally->rows[i].object = rank[tally->rows[i].object];
	free(rank);
	free(order);
}

/* A counting sort of the rows by object. */
static void group_rows(const struct tally *tally, struct demand *demand)
{
	size_t *starts = scattered_alloc(demand->object_count + 1, sizeof(*starts));

	demand->starts = starts;
	demand->pair_leaves = scattered_alloc(tally->row_count, sizeof(*demand->pair_leaves));
	demand->pair_rates = scattered_alloc(tally->row_count, sizeof(*demand->pair_rates));
	for (size_t i = 0; i < tally->row_count; i++)
		starts[tally->rows[i].object]++;
	for (size_t i = 0; i < demand->object_count; i++)
		starts[i + 1] += starts[i];
	for (size_t i = tally->row_count; i-- > 0;) {
		size_t at = --starts[tally->rows[i].object];

		demand->pair_leaves[at] = tally->rows[i].leaf;
		demand->pair_rates[at] = tally->rows[i].amount;
	}
}

static int compare_rates(const void *first, const void *second)
{
	const struct leaf_rate *a = first, *b = second;

	return a->leaf != b->leaf ? a->leaf - b->leaf : (a->rate > b->rate) - (a->rate < b->rate);
}

static void sort_rates(struct leaf_rate *rates, size_t count)
{
	for (size_t i = 1; i < count; i++) {
		if (compare_rates(&rates[i - 1], &rates[i]) > 0) {
			qsort(rates, count, sizeof(*rates), compare_rates);
			return;
		}
	}
}

/* Writes one pair for each leaf that asks at all, from `end` on. Returns the new end. */
static size_t put_pairs(struct demand *demand, size_t end, const struct leaf_rate *rows,
			size_t count, double seconds)
{
	for (size_t i = 0; i < count;) {
		node_id leaf = rows[i].leaf;
		double rate = 0;

		while (i < count && rows[i].leaf == leaf)
			rate += rows[i++].rate;
		rate /= seconds;
		if (rate == 0)
			continue;
		demand->pair_leaves[end] = leaf;
		demand->pair_rates[end++] = rate;
		demand->rate += rate;
		node_set_add(&demand->leaves, leaf);
	}
	return end;
}

static void merge_rows(struct demand *demand, double seconds)
{
	struct leaf_rate *rows = NULL;
	size_t capacity = 0, end = 0;

	for (size_t object = 0; object < demand->object_count; object++) {
		size_t count = demand->starts[object + 1] - demand->starts[object];

		rows = mem_grow(rows, &capacity, count, sizeof(*rows));
		demand_expand(demand, object, rows);
		sort_rates(rows, count);
		demand->starts[object] = end;
		end = put_pairs(demand, end, rows, count, seconds);
	}
	demand->starts[demand->object_count] = end;
	free(rows);
}

struct demand *tally_finish(struct tally *tally, double seconds)
{
	struct demand *demand = mem_alloc(1, sizeof(*demand));

	index_free(&tally->by_key);
	index_free(&tally->by_pair);
	sort_objects(tally, demand);
	group_rows(tally, demand);
	demand->keys = tally->keys;
	tally->keys = (struct arena){ 0 };
	tally_free(tally);
	merge_rows(demand, seconds);
	return demand;
}

void tally_free(struct tally *tally)
{
	free(tally->objects);
	free(tally->rows);
	index_free(&tally->by_key);
	index_free(&tally->by_pair);
	arena_free(&tally->keys);
	*tally = (struct tally){ 0 };
}
