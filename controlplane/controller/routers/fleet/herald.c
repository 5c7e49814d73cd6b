#include "common/clock.h"
#include "controlplane/controller/routers/fleet/fleet.h"
#include "controlplane/fleet/exclusions.h"

/* Long enough to outwait a router that has just fallen silent. */
#define PATIENCE_LEASES 3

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

void herald_advance(struct fleet *fleet, double now)
{
	static const struct error stands_by = { "this controller does not lead the fleet; "
						"'treeline fleet status' names the one that does" };
	struct herald *herald = &fleet->herald;
	struct error err;

	if (!herald->done || herald->errand.task.is_running)
		return;
	if (herald->objects && !fleet->leads)
		end(herald, &stands_by);
	else if (herald->objects)
		task_start(&herald->errand.task, store, on_stored);
	else if (check_applied(&fleet->roster, &herald->errand.head, now, &err) == 0)
		end(herald, NULL);
	else if (now > herald->deadline)
		end(herald, &err);
}
