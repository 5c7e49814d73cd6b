/*
 * One object at a time: who serves each of its leaves, and what one more copy would gain at each
 * node. Nothing is kept for the other objects, but for a ledger of each that very many leaves
 * ask for and that gains_add_copy() has been called on. All its copies must come that way.
 */
#pragma once

#include "planner/placement/copies.h"
#include "planner/placement/ledger.h"
#include "planner/placement/offer.h"
#include "planner/placement/problem.h"

struct gains {
	const struct problem *problem;
	uint32_t object;
	node_id *holders; /* as they were when the object was chosen */
	size_t holder_count;

	struct ledgers ledgers;
	struct ledger *ledger; /* the object's, or NULL */

	/* By leaf that asks for the object, unless it has a ledger. */
	struct leaf_rate *rates;
	const struct candidate **servers; /* in the leaf's list of candidates */
	size_t leaf_count;

	/* By node. */
	double *relief; /* for the holders: the rate that gains_add_copy() took from each */
	bool *serves; /* for the holders: whether gains_add_copy() left it any leaf */
	bool *holds; /* false between calls, but for the origin */
	struct gain_sum *sums; /* zero between calls */

	struct offer *offers;
};

void gains_init(struct gains *gains, const struct problem *problem);
void gains_free(struct gains *gains);

void gains_choose_object(struct gains *gains, const struct copies *copies, uint32_t object);

/* Moves to `node` the leaves that prefer it to their server. */
void gains_add_copy(struct gains *gains, node_id node);

/* Adds to `losses`, by node, what the cost would rise by without each holder. */
void gains_add_losses(struct gains *gains, double *losses);

/* Fills gains->offers, in no order, with every copy that would lower the cost. Returns how many. */
size_t gains_list_offers(struct gains *gains);
