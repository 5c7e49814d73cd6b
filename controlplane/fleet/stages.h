/*
 * A roll-out's stages: canaries, then all routers, and back to the stable plan if one refuses. The
 * next step follows from the head and the roster alone, so any leader can carry on another's work.
 * Nothing here touches the network.
 */
#pragma once

#include "controlplane/fleet/roster.h"

enum stage_move {
	STAGE_WAIT,
	STAGE_RENUMBER, /* a router has seen higher versions: the store has lost its past */
	STAGE_CHOOSE, /* canaries */
	STAGE_WIDEN,
	STAGE_FINISH,
	STAGE_STOP,
};

struct stage_step {
	enum stage_move move;
	struct release candidate; /* that it was decided for */
	uint64_t highest;
	struct head_canaries canaries;
	struct head_failure failure;
};

/* Starts as { 0 }. */
struct stage_soak {
	uint64_t version;
	double since;
};

struct stage_step stages_decide(const struct site_fleet *fleet, const struct head *head,
				const struct roster *roster, struct stage_soak *soak, double now);
/* Keeps the head if its candidate has changed since the decision. */
enum head_edit stages_apply(struct head *head, const struct stage_step *step);

/* Makes a plan the candidate, in place of any other. */
void stages_begin(struct head *head, uint64_t plan, const struct parcel *parcel, bool is_wide);
/* Ends a roll-out under way, or else goes back to the previous plan. */
enum head_edit stages_roll_back(struct head *head, struct error *err);

/* What a router is to serve. Its version may be 0. */
const struct release *stages_release_for(const struct head *head, const char *router);

static inline const struct release *stages_newest(const struct head *head)
{
	return head->candidate.version ? &head->candidate : &head->stable;
}
