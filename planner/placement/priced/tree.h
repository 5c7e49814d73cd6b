/*
 * The best copies of one object at given prices, found exactly by a dynamic programme on the tree.
 *
 * To a leaf below it, a holder is worth its height less its load price: the priced distance that it
 * saves a request. A node's state is the best holder outside its subtree. With peering, each group
 * of siblings also picks a lead, the one that serves the others, which adds a state for each
 * distinct load price in the group.
 */
#pragma once

#include "common/cpu.h"
#include "planner/placement/priced/block.h"

/* A decision of the search: this object must, or must not, be at this node. */
struct fix {
	uint32_t rank;
	node_id node;
	bool holds;
};

struct fix_list {
	struct fix *items;
	size_t count;
};

/* The copies of one object that serve any request. */
struct tree_choice {
	double gain; /* before any price or charge */
	node_id *holders; /* in no order */
	size_t holder_count;
	double *loads; /* by node; zero but for the holders */
};

/* One for each thread. */
struct tree {
	const struct market *market;
	const double *prices;
	const struct block *block;
	enum cpu_vectors vectors; /* the result does not depend on it */
	uint64_t work; /* states visited so far */
	struct tree_choice choice;

	struct tree_node *nodes; /* by node */
	node_id *siblings; /* the caches among each node's children, by load price */
	struct tree_frame *frames; /* by index in the block */
	double *worths; /* by state, of the node being solved */
	struct tree_lead *leads; /* a stack */
	lanes *profits; /* the frames' tables */
	lane_ints *chosen_leads; /* beside them */
	size_t lead_count, table_size;
	bool has_marks;
};

void tree_init(struct tree *tree, const struct market *market);
void tree_free(struct tree *tree);

/* Borrows the prices until they are next set. */
void tree_set_prices(struct tree *tree, const double *prices);

/* Solves every lane of the block with that index. A copy that a fix demands counts as paid for. */
void tree_solve(struct tree *tree, const struct block *block, size_t index, struct fix_list fixes);

/* Fills tree->choice from the block that was solved last. */
void tree_choose(struct tree *tree, unsigned int lane);
