#include "controlplane/controller/handover.h"

#include <math.h>

#include "config/plan/file.h"

/* All that is still known of a copy is that it may be there. */
static void forget_copies(struct ledger *ledger)
{
	for (struct copy *copy = ledger->copies; copy < ledger->copies + ledger->count; copy++) {
		if (copy->flags)
			copy->flags = (copy->flags & (COPY_BUSY | COPY_AWAITED)) | COPY_PRESENT;
		copy->due = INFINITY;
	}
}

static void forget_plans(struct rollout *rollout)
{
	plan_free(rollout->target);
	plan_free(rollout->proposal);
	demand_free(rollout->target_demand);
	demand_free(rollout->proposal_demand);
	rollout->target = rollout->proposal = NULL;
	rollout->target_demand = rollout->proposal_demand = NULL;
	rollout->live = (struct live_plan){ 0 };
	rollout->served_id = rollout->asked_id = 0;
	rollout->target_fits = rollout->is_asking = rollout->is_settled = false;
}

void handover_check(struct rollout *rollout)
{
	if (!rollout->routers->is_superseded)
		return;
	rollout->is_oriented = rollout->filler.may_purge = false;
	if (rollout->task.is_running || rollout->is_target_lent)
		return;
	forget_plans(rollout);
	forget_copies(&rollout->ledger);
	filler_reorder(&rollout->filler);
	rollout->routers->is_superseded = false;
}

void handover_note_leftovers(struct rollout *rollout, struct span plan_bytes)
{
	struct error err;
	struct plan *plan = plan_decode(plan_bytes, &err);

	if (!plan) {
		log_warning("the copies of the plan before stay unknown: %s", err.text);
		return;
	}
	rollout_merge(rollout, plan, COPY_PRESENT);
	plan_free(plan);
}
