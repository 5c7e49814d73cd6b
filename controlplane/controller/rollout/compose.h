/* The plan that can go live now: as much of the target as the nodes hold. */
#pragma once

#include "controlplane/controller/rollout/ledger.h"
#include "planner/demand/demand.h"

/*
 * Leaves COPY_ROUTED on just the copies of the plan that it returns. An object whose new copies are
 * not all there keeps its old ones too, unless the new ones only wait for room. With every wanted
 * copy held, the plan is the target to the byte.
 *
 * The target fits the site, and is what the ledger wants. Given `demand`, a plan that falls short
 * of the target gets a cost and loads of its own.
 */
struct plan *compose_plan(const struct site *site, struct ledger *ledger, const struct plan *target,
			  const struct demand *demand, bool *is_whole);

/* The plan fits the site. Its copy has the cost and the loads of this demand. */
struct plan *compose_restate(const struct site *site, const struct demand *demand,
			     const struct plan *plan);

/* Gives the plan the cost and the loads that it has under the demand. */
void compose_score(const struct site *site, const struct demand *demand, struct plan *plan);
