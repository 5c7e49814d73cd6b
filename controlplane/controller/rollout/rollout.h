/*
 * Make before break: from a proposed plan to warm nodes, swapped routers and purged leftovers.
 *
 * Each step is on disk before it is taken. A copy is in STATE_COPIES before it is warmed, and a
 * plan is in STATE_LIVE before a router gets it. A controller that is killed thus knows, when it
 * starts again, every copy that may need purging, and purges none that a router still names.
 */
#pragma once

#include "controlplane/controller/complaint.h"
#include "controlplane/controller/rollout/filler.h"
#include "controlplane/controller/routers/routers.h"
#include "controlplane/controller/state.h"
#include "controlplane/controller/task.h"

struct live_plan {
	uint64_t id; /* 0 if there is none */
	double cost;
	size_t objects;
	bool is_whole; /* it is the target */
};

/* What the task has while it runs. */
struct rollout_job {
	struct ledger ledger;
	struct buffer bytes;
	struct live_plan live;
	int result;
	struct error err;
};

struct rollout {
	const struct settings *settings;
	const struct site *site;
	struct state *state;
	struct routers *routers;
	struct drivers *drivers;
	void (*doubts)(void *context, struct span key);
	void *context;

	struct plan *target, *proposal; /* either may be NULL */
	struct demand *target_demand, *proposal_demand; /* what they were made for, if known */
	bool target_fits; /* the site; else it only tells the planner what is where */
	bool is_target_lent; /* set by the owner, while another thread reads it */
	struct live_plan live;
	uint64_t served_id; /* the last plan that every router had */

	bool is_oriented; /* it knows what the routers serve */
	bool is_asking;
	uint64_t asked_id; /* the plan that a router was last asked for */
	bool is_settled;

	struct ledger ledger;
	struct filler filler;
	struct event *wake;
	struct task task;
	struct rollout_job job;
	struct complaint cannot_store;
	double stores_after;
};

/* The members up to `context` are set, and the rest are zero. Resumes from the stored state. */
int rollout_init(struct rollout *rollout, struct event_base *base, struct error *err);
/* Also after a failed rollout_init(), or none. */
void rollout_free(struct rollout *rollout);

/* As ledger_merge(), and tells the filler. */
void rollout_merge(struct rollout *rollout, const struct plan *plan, unsigned int flags);

/* Takes both. There is no proposal yet. */
void rollout_propose(struct rollout *rollout, struct plan *plan, struct demand *demand);

/* Takes every step that is due. */
void rollout_advance(struct rollout *rollout);

/* For a routers_listener. */
void rollout_note_views(struct rollout *rollout);
void rollout_adopt(struct rollout *rollout, struct span bytes, const struct error *refusal);

/* The nodes that have been lost for longer than the settings' patience. */
void rollout_find_unavailable(const struct rollout *rollout, struct node_set *nodes);
