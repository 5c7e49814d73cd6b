/*
 * The agent beside one router. It compares what the router says of itself with what the head asks
 * for, and mends the difference, so it needs no memory of what it missed while it was away.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "controlplane/controller/complaint.h"
#include "controlplane/fleet/roster.h"

/* Fetches and loads a plan on a thread of its own, so that reports and exclusions go on. */
struct loader {
	bool is_running;
	atomic_bool is_done;
	pthread_t thread;
	struct release release;
	unsigned long router_life; /* in which it began */
	enum {
		LOADER_LOADED,
		LOADER_NOT_FETCHED,
		LOADER_NOT_LOADED
	} outcome;
	struct error err;

	uint64_t failed_version;
	double retry_after;
};

struct agent {
	const char *name, *socket;
	char *state_path; /* NULL keeps nothing */
	struct link link;
	struct head head;
	uint64_t past_revision; /* for head_is_restored() */

	struct report report;
	json_t *reported;
	double reported_at;

	unsigned long router_life; /* rises whenever the router has started anew */
	double router_started;

	uint64_t highest_plan; /* the plan of report.highest */
	struct loader loader;
	json_t *drains; /* as last applied */
	bool knows_exclusions; /* the router has those of report.exclusions */
	struct complaint about_link, about_router, about_plan, about_drains, about_exclusions;
	struct complaint about_demand;
};

/* agent.c. Brings the next turn forward, from any thread or a signal handler. */
void agent_wake(void);

/* plan.c */
int agent_recall_version(struct agent *agent, struct error *err);
void agent_follow_plan(struct agent *agent);
/* Waits for the loader. */
void agent_end_load(struct agent *agent);

/* nodes.c */
void agent_follow_drains(struct agent *agent);
void agent_follow_exclusions(struct agent *agent);

/* report.c */
void agent_look_at_router(struct agent *agent);
/* Sends nothing unless there is news, or a heartbeat is due. */
void agent_report(struct agent *agent);
void agent_send_demand(struct agent *agent);
