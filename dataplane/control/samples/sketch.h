/*
 * Requests by leaf and key, in fixed memory: Space-Saving (Metwally, Agrawal and El Abbadi), with
 * room made in batches. Counts are exact until a shard fills. After that a count is never too
 * high, and is too low by at most sketch_error(), which is also the most that a missing pair had.
 */
#pragma once

#include "common/text.h"
#include "dataplane/control/limits.h"

struct sketch_pair {
	const char *leaf; /* compared as a pointer */
	uint64_t count;
	uint64_t missed; /* the most that it can have had before it entered */
	uint32_t hash;
	uint32_t key_at, key_length;
};

struct sketch_shard {
	size_t pair_count, key_bytes;
	uint64_t floor; /* the most that any pair which was dropped can have had */
	uint16_t slots[2 * LIMIT_SKETCH_SHARD_PAIRS]; /* a pair's index plus 1 */
	struct sketch_pair pairs[LIMIT_SKETCH_SHARD_PAIRS]; /* in the order of their keys' places */
	char keys[LIMIT_SKETCH_SHARD_KEY_BYTES];
};

/* Starts as zeros, and touches only the memory that it needs. */
struct sketch {
	struct sketch_shard shards[LIMIT_SKETCH_SHARDS];
};

/* `key_hash` must be a keyed hash, the same for the same key. */
void sketch_add(struct sketch *sketch, const char *leaf, struct span key, uint64_t key_hash,
		uint64_t requests);
/* `copy` must be all zeros. It can be read, but not added to. */
void sketch_copy(struct sketch *copy, const struct sketch *sketch);
uint64_t sketch_error(const struct sketch *sketch);

static inline struct span sketch_key(const struct sketch_shard *shard,
				     const struct sketch_pair *pair)
{
	return (struct span){ shard->keys + pair->key_at, pair->key_length };
}
