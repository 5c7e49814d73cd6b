/* What an algorithm decides, before it becomes a plan. */
#pragma once

#include "planner/placement/problem.h"

struct object_share {
	uint32_t object;
	struct plan_share share;
};

struct layout {
	struct copies copies;
	/* By leaf: its order of preference, ended by the origin. NULL means nearest first. */
	node_id **orders;
	struct object_share *shares; /* ascending by object, leaf and node */
	size_t share_count, share_capacity;
};

void layout_init(struct layout *layout, const struct problem *problem);
void layout_free(struct layout *layout, const struct problem *problem);

/* With its cost and loads, as a router would meet them. */
struct plan *layout_make_plan(const struct layout *layout, const struct problem *problem);
