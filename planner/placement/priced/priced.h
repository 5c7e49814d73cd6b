/* `priced`: Lagrangian prices on every limit, a plan from them, and the bound that they prove. */
#pragma once

#include "planner/placement/layout.h"
#include "planner/placement/placement.h"

struct priced_proof {
	double bound; /* on the mean distance of any plan within the limits */
	struct placement_price *prices; /* by node; the caller frees them */
};

/* Either `layout`, which the caller then frees, or `proof` may be NULL. */
void priced_solve(const struct problem *problem, unsigned int threads, struct layout *layout,
		  struct priced_proof *proof);
