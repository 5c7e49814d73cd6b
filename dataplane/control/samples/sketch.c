#include "dataplane/control/samples/sketch.h"

#include <string.h>

#include "common/limits.h"
#include "common/macros.h"
#include "common/random.h"

_Static_assert(LIMIT_SKETCH_SHARD_PAIRS < UINT16_MAX, "a slot must hold any pair's index");
_Static_assert(LIMIT_SKETCH_SHARD_KEY_BYTES / 2 >= LIMIT_KEY, "any key must fit a halved shard");

static uint16_t *slot_of(struct sketch_shard *shard, uint32_t hash, const char *leaf,
			 struct span key)
{
	for (size_t at = hash;; at++) {
		uint16_t *slot = &shard->slots[at % ARRAY_SIZE(shard->slots)];
		const struct sketch_pair *pair = *slot ? &shard->pairs[*slot - 1] : NULL;

		if (!pair || (pair->hash == hash && pair->leaf == leaf &&
			      span_compare(sketch_key(shard, pair), key) == 0))
			return slot;
	}
}

static bool outlasts(const struct sketch_pair *pair, uint64_t floor)
{
	return pair->count + pair->missed > floor;
}

static bool frees_half(const struct sketch_shard *shard, uint64_t floor)
{
	size_t pairs = 0, key_bytes = 0;

	for (size_t i = 0; i < shard->pair_count; i++) {
		bool stays = outlasts(&shard->pairs[i], floor);

		pairs += stays;
		key_bytes += stays ? shard->pairs[i].key_length : 0;
	}
	return pairs <= ARRAY_SIZE(shard->pairs) / 2 && key_bytes <= sizeof(shard->keys) / 2;
}

/* The lowest that frees half. It is seldom far above the last, so the search gallops from there. */
static uint64_t next_floor(const struct sketch_shard *shard)
{
	uint64_t low = shard->floor, step = 1;

	for (; !frees_half(shard, low + step); step *= 2)
		low += step;
	while (step /= 2)
		if (!frees_half(shard, low + step))
			low += step;
	return low + 1;
}

/* The key may lie further on in the shard's own bytes. */
static void append(struct sketch_shard *shard, uint16_t *slot, struct sketch_pair pair,
		   struct span key)
{
	pair.key_at = (uint32_t)shard->key_bytes;
	pair.key_length = (uint32_t)key.length;
	memmove(shard->keys + pair.key_at, key.data, key.length);
	shard->key_bytes += key.length;
	shard->pairs[shard->pair_count++] = pair;
	*slot = (uint16_t)shard->pair_count;
}

static void make_room(struct sketch_shard *shard)
{
	size_t count = shard->pair_count;

	shard->floor = next_floor(shard);
	shard->pair_count = shard->key_bytes = 0;
	memset(shard->slots, 0, sizeof(shard->slots));
	for (const struct sketch_pair *pair = shard->pairs; pair < shard->pairs + count; pair++) {
		struct span key = sketch_key(shard, pair);

		if (outlasts(pair, shard->floor))
			append(shard, slot_of(shard, pair->hash, pair->leaf, key), *pair, key);
	}
}

void sketch_add(struct sketch *sketch, const char *leaf, struct span key, uint64_t key_hash,
		uint64_t requests)
{
	uint64_t mixed = random_mix(key_hash ^ (uintptr_t)leaf);
	struct sketch_shard *shard = &sketch->shards[(mixed >> 32) % LIMIT_SKETCH_SHARDS];
	uint32_t hash = (uint32_t)mixed;
	uint16_t *slot = slot_of(shard, hash, leaf, key);

	if (*slot) {
		shard->pairs[*slot - 1].count += requests;
		return;
	}
	if (shard->pair_count == ARRAY_SIZE(shard->pairs) ||
	    key.length > sizeof(shard->keys) - shard->key_bytes) {
		make_room(shard);
		slot = slot_of(shard, hash, leaf, key);
	}
	append(shard, slot, (struct sketch_pair){ leaf, requests, shard->floor, .hash = hash },
	       key);
}

void sketch_copy(struct sketch *copy, const struct sketch *sketch)
{
	for (size_t i = 0; i < LIMIT_SKETCH_SHARDS; i++) {
		const struct sketch_shard *from = &sketch->shards[i];
		struct sketch_shard *to = &copy->shards[i];

		to->pair_count = from->pair_count;
		to->floor = from->floor;
		memcpy(to->pairs, from->pairs, from->pair_count * sizeof(*from->pairs));
		memcpy(to->keys, from->keys, from->key_bytes);
	}
}

uint64_t sketch_error(const struct sketch *sketch)
{
	uint64_t error = 0;

	for (size_t i = 0; i < LIMIT_SKETCH_SHARDS; i++)
		error = MAX(error, sketch->shards[i].floor);
	return error;
}
