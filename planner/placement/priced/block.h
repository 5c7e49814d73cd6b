/*
 * Objects are solved a block at a time, one in each lane of a vector. A block is LANES neighbours
 * in the ranking, and the part of the tree that leads to any leaf which asks for one of them.
 */
#pragma once

#include <stdatomic.h>

#include "planner/placement/priced/market.h"

#define LANES 4

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8)));
typedef int64_t lane_ints __attribute__((vector_size(LANES * sizeof(int64_t)), aligned(8)));

struct block_node {
	lanes rates; /* of its own clients */
	node_id node;
	uint16_t end; /* the index after its last descendant */
	uint8_t asks; /* a bit for each lane with demand at it or below it */
};

struct block {
	lanes weights, move_weights;
	size_t node_count;
	struct block_node nodes[]; /* parents first, from the origin */
};

/* Keeps the blocks that have been built, up to a limit. Shared by all threads. */
struct block_store {
	const struct market *market;
	struct block *_Atomic *blocks;
	size_t block_count;
	atomic_size_t bytes;

	uint16_t *places; /* by node: where a walk from the origin, parents first, meets it */
	node_id *walk; /* by place */
	uint16_t *ends; /* by place: the place after its last descendant */
};

/* One thread's scratch space. */
struct block_reader {
	struct block_store *store;
	struct block *block;
	struct block_node *marks; /* by place; zero between calls */
	uint16_t *path;
	struct leaf_rate *rates;
};

void block_store_init(struct block_store *store, const struct market *market);
void block_store_free(struct block_store *store);

void block_reader_init(struct block_reader *reader, struct block_store *store);
void block_reader_free(struct block_reader *reader);

/* The block of the ranks from index * LANES. It holds until the reader's next call. */
const struct block *block_read(struct block_reader *reader, size_t index);
