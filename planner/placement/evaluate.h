/* Scores a finished plan by routing the demand as a router would, whatever made the plan. */
#pragma once

#include "config/plan/plan.h"
#include "config/site/site.h"
#include "planner/demand/demand.h"

/*
 * Returns the mean distance of a request, and fills `loads` with the rate that each node serves.
 * The plan must number its nodes as the site does. A request that it sends to a node which may not
 * serve the leaf is infinitely far.
 */
double evaluate_plan(const struct site *site, const struct demand *demand, const struct plan *plan,
		     double *loads);
