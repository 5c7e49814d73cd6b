/*
 * The two methods. Each improves an answer that starts with no plan, for a lease that has objects
 * and has passed obstacles_check(). If the answer still has no plan, none was found.
 */
#pragma once

#include "planner/provision/flows.h"
#include "planner/provision/provision.h"

/* Branch and price, with local search. */
int branch_solve(const struct lease *lease, const struct provision_options *options,
		 struct answer *answer, struct error *err);

/* The Lagrangian heuristic of Nguyen, Chou and Boustead. */
int paper_solve(const struct lease *lease, const struct provision_options *options,
		struct answer *answer, struct error *err);
