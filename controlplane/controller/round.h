/* One round of planning: estimate demand, learn sizes, solve, and decide whether to change. */
#pragma once

#include "controlplane/controller/demand/measure.h"
#include "controlplane/controller/demand/sizes.h"
#include "controlplane/controller/demand/verdict.h"
#include "controlplane/controller/rollout/rollout.h"

struct round {
	const struct settings *settings;
	const struct site *site;
	struct state *state;
	struct measure *measure;
	struct rollout *rollout;
	void (*ended)(void *context, bool has_failed);
	void *context;

	bool is_running; /* the rollout's target is on loan */
	bool has_history; /* so is the measure's history */
	struct task task;
	struct sizes sizes;
	struct complaint cannot_store;

	/* Of the round under way, or the last. */
	const char *trigger;
	double began, seconds;
	struct node_set unavailable;
	struct progress progress;
	struct placement_options options;
	struct estimate_weights weights;
	double requests, rate;
	struct demand *demand;
	struct placement_result result;
	struct verdict verdict;
	int status;
	struct error err;

	double expected_cost; /* of the target, under the last estimate; NAN without one */
	uint64_t verdicts[VERDICT_REASONS];
};

/* The members up to `context` are set, and the rest are zero. Restores the history. */
int round_init(struct round *round, struct event_base *base, struct drivers *drivers,
	       struct error *err);
/* Cancels any round, and stores the history. Also after a failed round_init(), or none. */
void round_free(struct round *round);

/* No round is running, and the rollout has no proposal. `trigger` is a word for the report. */
void round_start(struct round *round, const char *trigger, const struct node_set *unavailable);
