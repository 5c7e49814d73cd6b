/*
 * A thread for work that would hold the event loop up. Its jobs run one at a time, and each has
 * finished on the loop before the next begins. So a job's work may read, with no lock, whatever is
 * changed only by the jobs of its own lane.
 */
#pragma once

#include <event2/event.h>
#include <sys/queue.h>

#include "common/error.h"

/* The first member of a struct that holds the job's input and result. */
struct job {
	void (*work)(struct job *job); /* on the lane's thread */
	void (*finish)(struct job *job); /* on the loop; it may free the job, or submit it again */
	STAILQ_ENTRY(job) in_lane;
};

struct lane;

/* The thread runs on the CPUs that the caller has now. */
struct lane *lane_open(struct event_base *loop, const char *name, struct error *err);
/* Sees every job through first. */
void lane_close(struct lane *lane);

void lane_submit(struct lane *lane, struct job *job);
