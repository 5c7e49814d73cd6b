#include "controlplane/fleet/releases.h"

#include <inttypes.h>

#include "common/log.h"
#include "config/plan/file.h"

#define KEPT_PLANS 3

struct change {
	const struct release_offer *offer;
	struct parcel parcel;
	const struct stage_step *step;
	struct parcel before[KEPT_PLANS];
	enum head_edit outcome;
};

static void list_parcels(const struct head *head, struct parcel parcels[KEPT_PLANS])
{
	parcels[0] = head->candidate.parcel;
	parcels[1] = head->stable.parcel;
	parcels[2] = head->previous.parcel;
}

static bool is_listed(const struct parcel parcels[KEPT_PLANS], uint64_t name)
{
	for (size_t i = 0; i < KEPT_PLANS; i++)
		if (parcels[i].name == name)
			return true;
	return false;
}

/* No later head names a parcel that this one has let go, so this is safe however late it runs. */
static void prune(const struct link *link, const struct change *change, const struct head *head)
{
	struct parcel kept[KEPT_PLANS];
	uint64_t oldest = UINT64_MAX;

	list_parcels(head, kept);
	for (size_t i = 0; i < KEPT_PLANS; i++)
		if (kept[i].name)
			oldest = MIN(oldest, kept[i].first);
	/* This also takes what a publisher that died midway has left. */
	if (change->step && change->step->move == STAGE_FINISH && oldest != UINT64_MAX)
		parcel_drop_before(link, STREAM_PLANS, oldest);
	for (size_t i = 0; i < KEPT_PLANS; i++)
		if (change->before[i].name && !is_listed(kept, change->before[i].name))
			parcel_drop(link, STREAM_PLANS, &change->before[i]);
	if (change->parcel.name && !is_listed(kept, change->parcel.name))
		parcel_drop(link, STREAM_PLANS, &change->parcel);
}

static enum head_edit begin(struct head *head, const struct change *change, struct error *err)
{
	const struct release_offer *offer = change->offer;
	uint64_t newest = stages_newest(head)->plan;

	if (offer->replaces && newest == offer->plan)
		return HEAD_KEPT;
	if (offer->replaces && newest != *offer->replaces)
		return error_set(err, "the fleet has moved to another plan meanwhile");
	stages_begin(head, offer->plan, &change->parcel, offer->is_wide);
	return HEAD_CHANGED;
}

static enum head_edit edit(struct head *head, void *context, struct error *err)
{
	struct change *change = context;

	list_parcels(head, change->before);
	if (change->offer)
		change->outcome = begin(head, change, err);
	else if (change->step)
		change->outcome = stages_apply(head, change->step);
	else
		change->outcome = stages_roll_back(head, err);
	return change->outcome;
}

static int commit(const struct link *link, uint64_t fence, struct change *change, struct head *head,
		  struct error *err)
{
	if (head_change(link, fence, edit, change, head, err) < 0)
		return -1;
	prune(link, change, head);
	return 0;
}

int releases_publish(const struct link *link, uint64_t fence, const struct release_offer *offer,
		     struct head *head, struct error *err)
{
	struct change change = { .offer = offer };

	if (head_read(link, true, head, err) < 0)
		return -1;
	if (offer->replaces && stages_newest(head)->plan == offer->plan)
		return 0;
	if (parcel_put(link, STREAM_PLANS, offer->bytes, offer->compresses, &change.parcel, err) <
	    0)
		return -1;
	return commit(link, fence, &change, head, err);
}

static void announce(const struct stage_step *step)
{
	char plan[PLAN_ID_TEXT];

	plan_id_format(step->candidate.plan, plan);
	for (size_t i = 0; step->move == STAGE_CHOOSE && i < step->canaries.count; i++)
		log_info("plan %s goes to the canary %s", plan, step->canaries.names[i]);
	if (step->move == STAGE_WIDEN)
		log_info("plan %s goes to all routers", plan);
	else if (step->move == STAGE_FINISH)
		log_info("plan %s is on every live router, as version %" PRIu64, plan,
			 step->candidate.version);
	else if (step->move == STAGE_STOP)
		log_warning("plan %s is rolled back: %s: %s", plan, step->failure.router,
			    step->failure.cause);
}

int releases_step(const struct link *link, uint64_t fence, const struct stage_step *step,
		  struct head *head, struct error *err)
{
	struct change change = { .step = step };

	if (commit(link, fence, &change, head, err) < 0)
		return -1;
	if (change.outcome == HEAD_CHANGED)
		announce(step);
	return 0;
}

int releases_roll_back(const struct link *link, struct head *head, struct error *err)
{
	return commit(link, HEAD_UNFENCED, &(struct change){ 0 }, head, err);
}
