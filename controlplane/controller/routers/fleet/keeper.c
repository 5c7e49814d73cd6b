#include "common/clock.h"
#include "controlplane/controller/routers/fleet/fleet.h"

static void load_roster(void *context)
{
	struct fleet *fleet = context;
	struct errand *errand = &fleet->keeper.errand;

	errand->result = head_read(&fleet->link, !fleet->only_watches, &errand->head, &errand->err);
	if (errand->result == 0)
		errand->result = roster_load(&fleet->roster, &fleet->link, &errand->err);
}

static void on_roster_loaded(void *context)
{
	struct fleet *fleet = context;

	fleet->has_roster = fleet_end_errand(fleet, &fleet->keeper.errand);
	fleet->routers.stands_by = fleet->has_roster;
}

static void renew(void *context)
{
	struct fleet *fleet = context;
	struct keeper *keeper = &fleet->keeper;
	struct errand *errand = &keeper->errand;

	if (fleet->only_watches)
		errand->result = head_read(&fleet->link, false, &errand->head, &errand->err);
	else
		errand->result = lease_renew(&keeper->lease, &fleet->link, &errand->head,
					     &keeper->good_until, &errand->err);
}

static void on_renewed(void *context)
{
	struct fleet *fleet = context;
	struct keeper *keeper = &fleet->keeper;
	const struct head *head = &keeper->errand.head;

	if (!fleet_end_errand(fleet, &keeper->errand)) {
		fleet->roster.deaf_until = clock_seconds() + fleet->roster.silence;
		fleet->routers.stands_by = false;
		return;
	}
	if (head_is_restored(head, keeper->known_revision, &keeper->past_revision)) {
		head_copy(&fleet->head, head);
		herald_forget(&fleet->herald);
	}
	fleet->leads_until = keeper->good_until;
	fleet->routers.stands_by = head->lease.token != keeper->lease.token;
}

static void take_step(void *context)
{
	struct fleet *fleet = context;
	struct keeper *keeper = &fleet->keeper;
	struct errand *errand = &keeper->errand;

	errand->result = releases_step(&fleet->link, keeper->lease.token, &keeper->step,
				       &errand->head, &errand->err);
}

static void on_step_taken(void *context)
{
	struct fleet *fleet = context;

	fleet_end_errand(fleet, &fleet->keeper.errand);
}

void keeper_advance(struct fleet *fleet, double now)
{
	const struct site_fleet *settings = &fleet->site->fleet;
	struct keeper *keeper = &fleet->keeper;
	struct task *task = &keeper->errand.task;

	if (task->is_running || now < keeper->errand.rests_until)
		return;
	if (!fleet->has_roster) {
		task_start(task, load_roster, on_roster_loaded);
	} else if (now >= keeper->renews_at) {
		keeper->renews_at = now + settings->heartbeat;
		keeper->known_revision = fleet->head.revision;
		task_start(task, renew, on_renewed);
	} else if (fleet->leads) {
		keeper->step =
			stages_decide(settings, &fleet->head, &fleet->roster, &keeper->soak, now);
		if (keeper->step.move != STAGE_WAIT)
			task_start(task, take_step, on_step_taken);
	}
}
