#include "dataplane/control/lane.h"

#include <semaphore.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/memory.h"
#include "dataplane/control/thread.h"

struct lane {
	STAILQ_HEAD(, job) waiting; /* the loop's alone */
	struct job *running; /* handed over by `begun`, and back by `ended` */
	sem_t begun;
	int ended;
	struct event *on_end;
	pthread_t thread;
};

static void *run(void *context)
{
	struct lane *lane = context;

	for (;;) {
		while (sem_wait(&lane->begun) < 0)
			;
		if (!lane->running)
			return NULL;
		lane->running->work(lane->running);
		eventfd_write(lane->ended, 1);
	}
}

static void begin_next(struct lane *lane)
{
	lane->running = STAILQ_FIRST(&lane->waiting);
	if (!lane->running)
		return;
	STAILQ_REMOVE_HEAD(&lane->waiting, in_lane);
	sem_post(&lane->begun);
}

/* Blocks until the running job's work is done. */
static void on_end(evutil_socket_t fd, short what UNUSED, void *context)
{
	struct lane *lane = context;
	eventfd_t count;

	if (eventfd_read(fd, &count) < 0)
		return;
	lane->running->finish(lane->running);
	begin_next(lane);
}

static void lane_free(struct lane *lane)
{
	if (lane->on_end)
		event_free(lane->on_end);
	if (lane->ended >= 0)
		close(lane->ended);
	sem_destroy(&lane->begun);
	free(lane);
}

struct lane *lane_open(struct event_base *loop, const char *name, struct error *err)
{
	struct lane *lane = mem_alloc(1, sizeof(*lane));

	STAILQ_INIT(&lane->waiting);
	sem_init(&lane->begun, 0, 0);
	lane->ended = eventfd(0, EFD_CLOEXEC);
	if (lane->ended < 0) {
		error_write_errno(err, "cannot make an eventfd");
	} else if (thread_start(&lane->thread, name, run, lane, err) == 0) {
		lane->on_end = event_new(loop, lane->ended, EV_READ | EV_PERSIST, on_end, lane);
		event_add(lane->on_end, NULL);
		return lane;
	}
	lane_free(lane);
	return NULL;
}

void lane_close(struct lane *lane)
{
	if (!lane)
		return;
	while (lane->running)
		on_end(lane->ended, EV_READ, lane);
	sem_post(&lane->begun);
	pthread_join(lane->thread, NULL);
	lane_free(lane);
}

void lane_submit(struct lane *lane, struct job *job)
{
	STAILQ_INSERT_TAIL(&lane->waiting, job, in_lane);
	if (!lane->running)
		begin_next(lane);
}
