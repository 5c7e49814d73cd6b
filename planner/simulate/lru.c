#include "planner/simulate/lru.h"

#include <stdlib.h>

#include "common/memory.h"
#include "common/random.h"

#define FIRST_SLOTS 16

struct lru_slot {
	uint64_t weight;
	uint32_t object;
	uint32_t chain; /* the next slot of its bucket, or of the free list */
	uint32_t newer, older;
};

static uint32_t *bucket_of(const struct lru *lru, uint32_t object)
{
	return &lru->buckets[random_mix(object) & (lru->slot_capacity - 1)];
}

/* The link that names the object's slot, or the 0 that ends its bucket. */
static uint32_t *find_link(const struct lru *lru, uint32_t object)
{
	uint32_t *link = bucket_of(lru, object);

	while (*link && lru->slots[*link].object != object)
		link = &lru->slots[*link].chain;
	return link;
}

static void bucket_add(struct lru *lru, uint32_t slot)
{
	uint32_t *bucket = bucket_of(lru, lru->slots[slot].object);

	lru->slots[slot].chain = *bucket;
	*bucket = slot;
}

static void ring_remove(struct lru_slot *slots, uint32_t slot)
{
	slots[slots[slot].newer].older = slots[slot].older;
	slots[slots[slot].older].newer = slots[slot].newer;
}

static void ring_add_newest(struct lru_slot *slots, uint32_t slot)
{
	slots[slot].newer = 0;
	slots[slot].older = slots[0].older;
	slots[slots[0].older].newer = slot;
	slots[0].older = slot;
}

/* Only when no slot is free, so all of them go into the new buckets. */
static void grow(struct lru *lru)
{
	lru->slot_capacity = lru->slot_capacity ? 2 * lru->slot_capacity : FIRST_SLOTS;
	lru->slots = mem_resize(lru->slots, lru->slot_capacity, sizeof(*lru->slots));
	if (!lru->slot_count)
		lru->slots[lru->slot_count++] = (struct lru_slot){ 0 };
	free(lru->buckets);
	lru->buckets = mem_alloc(lru->slot_capacity, sizeof(*lru->buckets));
	for (uint32_t slot = 1; slot < lru->slot_count; slot++)
		bucket_add(lru, slot);
}

static uint32_t take_slot(struct lru *lru)
{
	uint32_t slot = lru->free_slot;

	if (slot) {
		lru->free_slot = lru->slots[slot].chain;
		return slot;
	}
	if (lru->slot_count == lru->slot_capacity)
		grow(lru);
	return (uint32_t)lru->slot_count++;
}

static void drop_oldest(struct lru *lru)
{
	uint32_t slot = lru->slots[0].newer;
	struct lru_slot *oldest = &lru->slots[slot];

	ring_remove(lru->slots, slot);
	*find_link(lru, oldest->object) = oldest->chain;
	lru->used -= oldest->weight;
	oldest->chain = lru->free_slot;
	lru->free_slot = slot;
}

bool lru_touch(struct lru *lru, uint32_t object)
{
	uint32_t slot = lru->slots ? *find_link(lru, object) : 0;

	if (!slot)
		return false;
	ring_remove(lru->slots, slot);
	ring_add_newest(lru->slots, slot);
	return true;
}

void lru_insert(struct lru *lru, uint32_t object, uint64_t weight)
{
	uint32_t slot;

	if (weight > lru->capacity)
		return;
	while (weight > lru->capacity - lru->used)
		drop_oldest(lru);
	slot = take_slot(lru);
	lru->slots[slot] = (struct lru_slot){ .weight = weight, .object = object };
	bucket_add(lru, slot);
	ring_add_newest(lru->slots, slot);
	lru->used += weight;
}

void lru_free(struct lru *lru)
{
	free(lru->slots);
	free(lru->buckets);
}
