/* A cache that drops what was least recently used. Starts as { .capacity = ... }. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct lru {
	uint64_t capacity, used; /* in the unit of the weights */

	struct lru_slot *slots; /* slot 0 stands for none, and heads the ring */
	uint32_t *buckets; /* as many as there is room for slots */
	size_t slot_count, slot_capacity;
	uint32_t free_slot;
};

/* Whether the cache holds the object, which then becomes the most recent. */
bool lru_touch(struct lru *lru, uint32_t object);

/* For an object that the cache lacks. One that could never fit drops nothing. */
void lru_insert(struct lru *lru, uint32_t object, uint64_t weight);

void lru_free(struct lru *lru);
