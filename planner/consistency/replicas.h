/* The requests a second that a plan sends to each replica of an object. */
#pragma once

#include "config/plan/plan.h"
#include "config/site/site.h"
#include "planner/demand/demand.h"

/*
 * Fills `rates`, by the site's node_id, with NAN where the plan has no copy. `plan` and `demand`
 * may be NULL. Unless the demand has the object, the plan's rate for it is split evenly among
 * the leaves.
 */
void replicas_find_rates(const struct site *site, const struct plan *plan,
			 const struct demand *demand, struct span key, double *rates);
