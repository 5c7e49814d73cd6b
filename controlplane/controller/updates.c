#include "controlplane/controller/updates.h"

#include <math.h>

#include "planner/consistency/replicas.h"

/* During a change of plan, the replicas are the copies that are routed or about to be. */
static void find_rates(void *context, struct span key, double *rates)
{
	const struct rollout *rollout = ((const struct updates *)context)->rollout;

	replicas_find_rates(rollout->site, rollout->target, rollout->target_demand, key, rates);
	for (size_t id = 1; id < rollout->site->node_count; id++) {
		const struct copy *copy = ledger_find(&rollout->ledger, key, (node_id)id);

		if (!copy ||
		    !(copy_is(copy, COPY_ROUTED) || copy_is(copy, COPY_WANTED | COPY_HELD)))
			rates[id] = NAN;
		else if (isnan(rates[id]))
			rates[id] = 0;
	}
}

int updates_init(struct updates *updates, struct event_base *base, const struct rollout *rollout,
		 struct error *err)
{
	const struct settings *settings = rollout->settings;

	if (settings->is_dry_run)
		return 0;
	updates->rollout = rollout;
	updates->rule = settings->update.rule;
	updates->updater = (struct updater){ rollout->site,    rollout->state, rollout->drivers,
					     rollout->routers, find_rates,     .context = updates };
	if (updater_init(&updates->updater, base, err) < 0)
		return -1;
	updates->service = service_open(base, &updates->updater, updates->rule, err);
	if (!updates->service)
		log_warning("%s; this controller takes no updates", err->text);
	return 0;
}

void updates_free(struct updates *updates)
{
	service_close(updates->service);
	updater_free(&updates->updater);
}

void updates_mend(struct updates *updates)
{
	if (updates->rollout && !updates->rollout->routers->stands_by)
		updater_mend(&updates->updater, updates->rule);
}

void updates_note_views(struct updates *updates)
{
	size_t before = updates->reachable;

	if (!updates->rollout)
		return;
	updates->reachable = routers_count_reachable(updates->rollout->routers);
	if (updates->reachable > before)
		updater_doubt_routers(&updates->updater);
}
