/* Long work on a thread of its own, so that the loop never waits for it. One piece at a time. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

#include "common/error.h"

struct event_base;

typedef void task_step(void *context);

struct task {
	bool is_running; /* from task_start() until just before `done` */
	bool has_thread;
	pthread_t thread;
	struct event *finished;
	task_step *work, *done;
	void *context;
};

int task_init(struct task *task, struct event_base *base, void *context, struct error *err);
/* Waits for any work to end, and does not call its `done`. A zeroed task may be freed. */
void task_free(struct task *task);

/* `done` runs on the loop, and sees all that `work` wrote. */
void task_start(struct task *task, task_step *work, task_step *done);
