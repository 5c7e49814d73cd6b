#include "controlplane/controller/rollout/resume.h"

#include "config/plan/file.h"

static int resume_copies(void *context, struct span bytes, struct error *err)
{
	struct plan *plan = plan_decode(bytes, err);

	if (!plan)
		return -1;
	rollout_merge(context, plan, COPY_PRESENT);
	plan_free(plan);
	return 0;
}

static int resume_live(void *context, struct span bytes, struct error *err)
{
	struct rollout *rollout = context;
	struct plan *plan = plan_decode(bytes, err);

	if (!plan)
		return -1;
	rollout_merge(rollout, plan, COPY_SERVING);
	rollout->proposal = plan; /* the target, unless that has a file too */
	rollout->live =
		(struct live_plan){ plan->id, plan->summary.cost, .objects = plan->object_count };
	rollout->asked_id = plan->id;
	rollout->is_oriented = true;
	if (!rollout->settings->is_dry_run)
		rollout->routers->ops->publish(rollout->routers, plan->id, bytes);
	return 0;
}

static int resume_target(void *context, struct span bytes, struct error *err)
{
	struct rollout *rollout = context;
	struct plan *plan = plan_decode(bytes, err);

	if (!plan)
		return -1;
	plan_free(rollout->proposal);
	rollout->proposal = plan;
	return 0;
}

int resume_rollout(struct rollout *rollout, struct error *err)
{
	if (state_read(rollout->state, STATE_COPIES, resume_copies, rollout, err) < 0 ||
	    state_read(rollout->state, STATE_LIVE, resume_live, rollout, err) < 0)
		return -1;
	return state_read(rollout->state, STATE_TARGET, resume_target, rollout, err);
}
