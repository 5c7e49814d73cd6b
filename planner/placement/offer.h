/* A copy that could be added, and what it would bring. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "config/node.h"

struct offer {
	double density; /* the fall in cost for each unit of storage */
	double draw; /* the rate that the node would serve; 0 where no load is limited */
	uint32_t object;
	node_id node;
};

/* A total order, so that a plan depends on nothing but the problem. */
static inline bool offer_beats(const struct offer *a, const struct offer *b)
{
	if (a->density != b->density)
		return a->density > b->density;
	return a->object != b->object ? a->object < b->object : a->node < b->node;
}
