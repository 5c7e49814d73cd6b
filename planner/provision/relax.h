/* Column generation: the best blend of layouts that the solver's fixes allow. */
#pragma once

#include "planner/provision/solver.h"

struct relax_goal {
	double cutoff; /* gives up once the value must reach this */
	double tolerance; /* the fraction by which the value may be above the best */
	bool proves; /* else it trusts local search, and gives no bound */
};

struct relaxed {
	bool is_solved; /* the blend's last solution obeys the fixes and serves everything */
	double bound; /* on every plan that obeys the fixes */
};

/* Offers the solver each plan that it meets on the way. */
struct relaxed relax(struct solver *solver, struct blend *blend, struct relax_goal goal);

/* A rough bound, from the best rents that the blend has seen. */
double relax_quick_bound(struct solver *solver, struct blend *blend);
