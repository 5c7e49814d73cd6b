/* Scores a finished plan by routing the demand as a router would, whatever made the plan. */
#pragma once

#include "config/plan/plan.h"
#include "config/site/site.h"
#include "planner/demand/demand.h"

/*
 * Returns the mean distance of a request under any demand. Objects are matched by key and nodes by
 * name. Nodes that the site lacks, those that no listener reaches and those in `unavailable` (which
 * may be NULL) are down. Distances follow the tree, so a request that the plan sends off it, as a
 * provisioned plan may along `links`, is infinitely far.
 *
 * Unless NULL, `loads` gets the rate that each node serves. It and the set follow the site's
 * numbering.
 */
double evaluate_plan_without(const struct site *site, const struct demand *demand,
			     const struct plan *plan, const struct node_set *unavailable,
			     double *loads);

static inline double evaluate_plan(const struct site *site, const struct demand *demand,
				   const struct plan *plan, double *loads)
{
	return evaluate_plan_without(site, demand, plan, NULL, loads);
}
