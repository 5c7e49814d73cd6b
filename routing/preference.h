/* A leaf's order of preference: where it comes from, and how it picks among an object's holders. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "config/plan/plan.h"
#include "config/site/site.h"

struct candidate {
	node_id node;
	double distance;
};

/*
 * Lists the caches that may serve `leaf`, nearest first, and then the origin. `candidates` has room
 * for every node. At equal distance the leaf and its ancestors come before peers, and lower levels
 * before higher ones. Peers come in the order of their names, starting after the sibling on the
 * leaf's own path, so that no peer is everyone's first choice.
 */
size_t preference_candidates(const struct site *site, node_id leaf, struct candidate *candidates);

/* Gives every node of a plan made by plan_create(site) that order. */
void preference_fill_plan(const struct site *site, struct plan *plan);

struct preference {
	const node_id *order; /* borrowed */
	size_t length;
	uint16_t *rank; /* by node; only for an order so long that walking it would be slow */
};

void preference_init(struct preference *preference, const node_id *order, size_t length,
		     size_t node_count);
void preference_free(struct preference *preference);

/* The first usable holder in the order, else NODE_ORIGIN. A NULL `usable` means every node. */
node_id preference_choose(const struct preference *preference, const node_id *holders,
			  size_t holder_count, const struct node_set *usable);

/* "local", "ancestor", "peer", "remote" or "origin": what `node` is to `leaf` in the plan. */
const char *preference_relation(const struct plan *plan, node_id leaf, node_id node);
