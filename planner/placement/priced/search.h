/*
 * Branch and price over a master of single objects: demand or forbid a copy that it holds only in
 * part, and generate columns again. It dives to a whole solution, then starts over from the most
 * promising branch left, until the best plan is close to the bound or its effort is spent.
 */
#pragma once

#include "planner/placement/priced/generate.h"
#include "planner/placement/priced/settle.h"

/* `root` has a solved master and the bound on all objects. `placed` has those that it lacks. */
void search_copies(const struct generation *root, const struct copies *placed,
		   struct incumbent *best);
