#include "controlplane/fleet/stages.h"

#include <string.h>

static bool is_canary(const struct head *head, const char *router)
{
	for (size_t i = 0; i < head->canaries.count; i++)
		if (strcmp(head->canaries.names[i], router) == 0)
			return true;
	return false;
}

const struct release *stages_release_for(const struct head *head, const char *router)
{
	return head->is_wide || is_canary(head, router) ? stages_newest(head) : &head->stable;
}

/* A canary was up when it was chosen. If its router is now gone, the plan may be why. */
static bool has_failed(const struct head *head, const struct member *member)
{
	return member->report.refused == head->candidate.version ||
	       (!head->is_wide && !member->report.is_up && is_canary(head, member->name));
}

static void blame(struct stage_step *step, const struct member *member)
{
	step->move = STAGE_STOP;
	step->failure.plan = step->candidate.plan;
	memcpy(step->failure.router, member->name, sizeof(member->name));
	snprintf(step->failure.cause, sizeof(step->failure.cause), "%s", member->report.trouble);
}

static void offer_canary(struct stage_step *step, const struct roster *roster,
			 const struct member *member, double now)
{
	if (!member || !member->report.is_up || !roster_hears(roster, member, now))
		return;
	memcpy(step->canaries.names[step->canaries.count++], member->name, sizeof(member->name));
	step->move = STAGE_CHOOSE;
}

static void choose(struct stage_step *step, const struct site_fleet *fleet,
		   const struct roster *roster, double now)
{
	for (size_t i = 0; i < fleet->canaries.count; i++)
		offer_canary(step, roster, roster_find(roster, fleet->canaries.items[i]), now);
	for (size_t i = 0; i < roster->count && !step->canaries.count; i++)
		offer_canary(step, roster, roster->members[i], now);
}

static bool has_soaked(const struct site_fleet *fleet, struct stage_soak *soak, uint64_t version,
		       double now)
{
	if (soak->version != version)
		*soak = (struct stage_soak){ version, now };
	return now - soak->since >= fleet->soak;
}

struct stage_step stages_decide(const struct site_fleet *fleet, const struct head *head,
				const struct roster *roster, struct stage_soak *soak, double now)
{
	const struct release *candidate = &head->candidate;
	struct stage_step step = { STAGE_WAIT, .candidate = *candidate };
	size_t awaited = 0, serving = 0;

	for (size_t i = 0; candidate->version && i < roster->count; i++) {
		const struct member *member = roster->members[i];
		const struct report *report = &member->report;

		if (roster_hears(roster, member, now) && has_failed(head, member)) {
			blame(&step, member);
			return step;
		}
		step.highest = MAX(step.highest, report->highest);
		if (roster_awaits(roster, member, now) &&
		    stages_release_for(head, member->name) == candidate) {
			awaited++;
			serving += report->version == candidate->version &&
				   report->plan == candidate->plan;
		}
	}
	if (step.highest > candidate->version)
		step.move = STAGE_RENUMBER;
	else if (candidate->version && !head->is_wide && !awaited)
		choose(&step, fleet, roster, now);
	else if (!awaited || serving < awaited)
		soak->version = 0;
	else if (head->is_wide)
		step.move = STAGE_FINISH;
	else if (has_soaked(fleet, soak, candidate->version, now))
		step.move = STAGE_WIDEN;
	return step;
}

static void end_rollout(struct head *head)
{
	head->candidate = (struct release){ 0 };
	head->canaries.count = 0;
	head->is_wide = false;
}

/* The new version is what lets the routers that have moved on go back. */
static void return_to_stable(struct head *head)
{
	end_rollout(head);
	if (head->stable.version)
		head->stable.version = ++head->version;
}

enum head_edit stages_apply(struct head *head, const struct stage_step *step)
{
	if (!head->candidate.version || head->candidate.version != step->candidate.version)
		return HEAD_KEPT;
	switch (step->move) {
	case STAGE_WAIT:
		return HEAD_KEPT;
	case STAGE_RENUMBER:
		head->candidate.version = head->version = MAX(head->version, step->highest) + 1;
		break;
	case STAGE_CHOOSE:
		head->canaries = step->canaries;
		break;
	case STAGE_WIDEN:
		head->is_wide = true;
		break;
	case STAGE_FINISH:
		if (head->stable.plan != head->candidate.plan)
			head->previous = head->stable;
		head->stable = head->candidate;
		end_rollout(head);
		break;
	case STAGE_STOP:
		head->failure = step->failure;
		return_to_stable(head);
		break;
	}
	return HEAD_CHANGED;
}

void stages_begin(struct head *head, uint64_t plan, const struct parcel *parcel, bool is_wide)
{
	struct release candidate = { ++head->version, plan, *parcel };

	end_rollout(head);
	head->candidate = candidate;
	head->is_wide = is_wide;
	head->failure = (struct head_failure){ 0 };
}

enum head_edit stages_roll_back(struct head *head, struct error *err)
{
	struct release left = head->stable;

	if (!head->candidate.version) {
		if (!head->previous.version)
			return error_set(err, "the fleet has no previous plan to go back to");
		head->stable = head->previous;
		head->previous = left;
	}
	head->failure = (struct head_failure){ 0 };
	return_to_stable(head);
	return HEAD_CHANGED;
}
