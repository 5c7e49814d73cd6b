/*
 * For when someone else has had the routers: another controller, an operator, or a rollback. The
 * rollout then forgets its plans, and takes over the routers' plan as it does at a first start.
 */
#pragma once

#include "controlplane/controller/rollout/rollout.h"

/* Does nothing unless the routers are superseded. May take several calls, while work winds down. */
void handover_check(struct rollout *rollout);

/* Notes an earlier plan's copies, so that those which are no longer wanted get purged. */
void handover_note_leftovers(struct rollout *rollout, struct span plan_bytes);
