/* Demand while it is being read. Starts as { 0 }, and ends in tally_finish() or tally_free(). */
#pragma once

#include "common/error.h"
#include "planner/demand/demand.h"

/* A petabyte: the copies of any real site then add up within 64 bits. */
#define TALLY_SIZE_LIMIT 1000000000000000ULL

/* Open addressing. A slot has 32 bits of hash above the item's index plus one; 0 is empty. */
struct tally_index {
	uint64_t *slots;
	size_t mask, count;
};

struct tally_row {
	uint32_t object;
	node_id leaf;
	double amount;
};

struct tally {
	struct demand_object *objects; /* in the order of first sight; readers set the sizes */
	size_t object_count, object_capacity;
	struct tally_row *rows;
	size_t row_count, row_capacity;
	struct tally_index by_key, by_pair;
	struct arena keys;
	size_t key_bytes;
};

/* The index of the object, which is added if it is new. Copies the key. -1 past the limit. */
int tally_intern(struct tally *tally, struct span key, struct error *err);

/* The same, for a key that is known to be new. Never mixed with tally_intern(). */
uint32_t tally_append_object(struct tally *tally, struct demand_object object);

/* The index of the object, or -1. */
int tally_find(const struct tally *tally, struct span key);

/*
 * Adds to the pair's own row, so that memory follows the pairs, and returns the row's index. Whole
 * amounts add up exactly.
 */
int tally_count(struct tally *tally, uint32_t object, node_id leaf, double amount,
		struct error *err);

/* Adds a row. One pair's rows are added up last, smallest first, so their order is free. */
void tally_append(struct tally *tally, uint32_t object, node_id leaf, double amount);

#define TALLY_PREFETCH 32

struct tally_hint {
	struct span key;
	node_id leaf;
	uint32_t row; /* comes out as the pair's likely row, or 0 */
};

/* Starts to load what counting up to TALLY_PREFETCH pairs will read. */
void tally_prefetch(const struct tally *tally, struct tally_hint *hints, size_t count);

/* Divides every amount by `seconds`, and empties the tally. */
struct demand *tally_finish(struct tally *tally, double seconds);
void tally_free(struct tally *tally);
