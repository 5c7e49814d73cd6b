/*
 * Asks the origin about objects before they are planned. One is placed only if it has a size, which
 * also says that the origin has it and lets it be cached.
 */
#pragma once

#include "config/plan/plan.h"
#include "controlplane/controller/complaint.h"
#include "controlplane/controller/drivers/drivers.h"
#include "planner/demand/estimate/history.h"

/* Starts with the first four members set, and the rest zero. The tallies are sets of keys. */
struct sizes {
	struct drivers *drivers;
	struct history *history;
	void (*done)(void *context);
	void *context;

	struct tally doubted; /* to be asked about again, in the next round */
	struct tally stale; /* in this round */
	struct tally refused;
	double refused_since;

	struct demand *demand;
	struct question *questions;
	size_t question_count, asked, busy;
	unsigned int failures; /* in a row */
	struct complaint complaint;
};

void sizes_free(struct sizes *sizes);

/* For when a node's answer does not fit what the origin said. May be called at any time. */
void sizes_doubt(struct sizes *sizes, struct span key);

/* A round takes these three steps. Refusals are forgotten after `memory` seconds. */
void sizes_begin(struct sizes *sizes, double memory);
/* May run on another thread. `plan` may be NULL; its sizes fill gaps in the history's. */
void sizes_list(struct sizes *sizes, struct demand *demand, const struct plan *plan);
/* Fills in the demand and the history, then calls `done`, perhaps at once. */
void sizes_ask(struct sizes *sizes);

/* Whether the round's questions ended early, because the origin answered none. */
bool sizes_gave_up(const struct sizes *sizes);

/* The demand for just the objects that have a size, or NULL if all have. Borrows the keys. */
struct demand *sizes_filter(const struct demand *demand);
