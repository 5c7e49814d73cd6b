/* What a rollout knew when its controller last stopped. */
#pragma once

#include "controlplane/controller/rollout/rollout.h"

/*
 * Fills the ledger, offers the routers the live plan, and leaves the target as the proposal. Only
 * the live plan's copies count as held: any other may have been purged since.
 */
int resume_rollout(struct rollout *rollout, struct error *err);
