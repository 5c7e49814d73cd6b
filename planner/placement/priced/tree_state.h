/* What the files behind tree.h share. */
#pragma once

#include "planner/placement/priced/tree.h"

/* A chosen lead is its state times this, plus its node. 0 is none. */
#define LEAD_STATE 65536

struct tree_node {
	double height, load_price, storage_price;
	double room; /* the heaviest copy that it can take */
	bool is_cheapest; /* no sibling's copy can cost less, unless it is marked */
	uint16_t first_sibling, sibling_count; /* its children, in tree->siblings */
	uint16_t index; /* in the block, while its parent lists the leads; else 0 */
	uint8_t kept, forced, barred; /* marks: a bit for each lane */
};

/* A table has the subtree's best profit for each state, not counting the node's own copy. */
struct tree_frame {
	lanes opened; /* the profit with a copy here, paid for */
	lanes price; /* of that copy */
	size_t table;
	size_t own; /* the last state: the node itself is the best holder */
};

struct tree_lead {
	lanes price;
	node_id node;
	uint16_t index; /* in the block; 0 if nothing below it asks */
	uint32_t state; /* that it gives to its siblings */
};

/* Fills the frames and tables for tree->block. */
void tree_fill_tables(struct tree *tree);
