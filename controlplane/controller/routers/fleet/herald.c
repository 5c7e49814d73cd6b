#include "common/clock.h"
#include "controlplane/controller/routers/fleet/fleet.h"
#include "controlplane/fleet/exclusions.h"

/* Long enough to outwait a router that has just fallen silent. */
#define PATIENCE_LEASES 3

static const struct error no_lead = { "this controller does not lead the fleet; "
				      "'treeline fleet status' names the one that does" };
static const struct error taking_over = { "this controller is still taking over the fleet" };

static void begin(struct routers *routers, bool excludes, json_t *objects, routers_applied *done,
		  void *context)
{
	struct fleet *fleet = (struct fleet *)routers;
	struct herald *herald = &fleet->herald;

	herald->done = done;
	herald->context = context;
	herald->objects = json_deep_copy(objects); /* for another thread */
	herald->excludes = excludes;
	herald->deadline = clock_seconds() + PATIENCE_LEASES * fleet->site->fleet.lease;
}

void herald_exclude(struct routers *routers, json_t *objects, routers_applied *done, void *context)
{
	begin(routers, true, objects, done, context);
}

void herald_admit(struct routers *routers, json_t *objects, routers_applied *done, void *context)
{
	begin(routers, false, objects, done, context);
}

static void end(struct herald *herald, const struct error *err)
{
	routers_applied *done = herald->done;

	json_decref(herald->objects);
	herald->objects = NULL;
	herald->done = NULL;
	done(herald->context, err);
}

void herald_forget(struct herald *herald)
{
	herald->has_recalled = false;
	herald->is_outdated = true;
}

static void recall(void *context)
{
	struct fleet *fleet = context;
	struct errand *errand = &fleet->herald.errand;
	json_t *set = NULL;

	if (head_read(&fleet->link, false, &errand->head, &errand->err) == 0)
		set = exclusions_fetch_set(&fleet->link, &errand->head, &errand->err);
	errand->result = set ? 0 : error_prefix(&errand->err, "cannot take over the exclusions");
	fleet->herald.recalled = set ? exclusions_list(set, NULL) : NULL;
	json_decref(set);
}

static void on_recalled(void *context)
{
	struct fleet *fleet = context;
	struct herald *herald = &fleet->herald;
	bool is_done = fleet_end_errand(fleet, &herald->errand);

	/* An admission that waits was decided without them. */
	if (herald->done && (!is_done || !herald->excludes)) {
		end(herald, is_done ? &taking_over : &herald->errand.err);
	} else if (is_done && !herald->is_outdated) {
		herald->has_recalled = true;
		fleet->listener.gave_exclusions(fleet->listener.context, herald->recalled);
	}
	json_decref(herald->recalled);
	herald->recalled = NULL;
}

static void store(void *context)
{
	struct fleet *fleet = context;
	struct herald *herald = &fleet->herald;
	struct errand *errand = &herald->errand;

	errand->result =
		exclusions_append(&fleet->link, fleet->keeper.lease.token, herald->excludes,
				  herald->objects, &errand->head, &errand->err);
}

static void on_stored(void *context)
{
	struct fleet *fleet = context;
	struct herald *herald = &fleet->herald;

	if (!fleet_end_errand(fleet, &herald->errand)) {
		herald_forget(herald); /* the batch may have been stored all the same */
		end(herald, &herald->errand.err);
		return;
	}
	json_decref(herald->objects);
	herald->objects = NULL;
}

/* `head` is the one that took the batch in. */
static int check_applied(const struct roster *roster, const struct head *head, double now,
			 struct error *err)
{
	size_t applied = 0;

	for (size_t i = 0; i < roster->count; i++) {
		const struct member *member = roster->members[i];
		const struct report *report = &member->report;

		if (!roster_awaits(roster, member, now))
			continue;
		if (report->store != head->store || report->exclusions < head->exclusions.serial)
			return error_set(err, "router %s has not confirmed%s%s", member->name,
					 report->trouble[0] ? ": " : "", report->trouble);
		applied++;
	}
	return applied ? 0 : error_set(err, "no router of the fleet is live");
}

static void await_routers(struct fleet *fleet, double now)
{
	struct herald *herald = &fleet->herald;
	struct error err;

	if (check_applied(&fleet->roster, &herald->errand.head, now, &err) == 0)
		end(herald, NULL);
	else if (now > herald->deadline)
		end(herald, &err);
}

void herald_advance(struct fleet *fleet, double now)
{
	struct herald *herald = &fleet->herald;
	struct errand *errand = &herald->errand;

	if (errand->task.is_running)
		return;
	if (errand->head.store != fleet->head.store)
		herald_forget(herald);
	if (herald->done && !herald->objects) {
		await_routers(fleet, now);
	} else if (herald->done && !fleet->leads) {
		end(herald, &no_lead);
	} else if (herald->done && herald->has_recalled) {
		task_start(&errand->task, store, on_stored);
	} else if (fleet->leads && !herald->has_recalled &&
		   (herald->done || now >= errand->rests_until)) {
		herald->is_outdated = false;
		task_start(&errand->task, recall, on_recalled);
	}
}
