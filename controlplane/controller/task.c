#include "controlplane/controller/task.h"

#include <event2/event.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void *run(void *context)
{
	struct task *task = context;

	task->work(task->context);
	eventfd_write(event_get_fd(task->finished), 1);
	return NULL;
}

static void join(struct task *task)
{
	if (task->has_thread)
		pthread_join(task->thread, NULL);
	task->has_thread = task->is_running = false;
}

static void on_finished(evutil_socket_t fd, short what UNUSED, void *context)
{
	struct task *task = context;
	eventfd_t count;

	eventfd_read(fd, &count);
	join(task);
	task->done(task->context);
}

int task_init(struct task *task, struct event_base *base, void *context, struct error *err)
{
	int fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

	if (fd < 0)
		return error_errno(err, "cannot make an eventfd");
	*task = (struct task){ .context = context };
	task->finished = event_new(base, fd, EV_READ | EV_PERSIST, on_finished, task);
	return event_add(task->finished, NULL);
}

void task_free(struct task *task)
{
	int fd;

	if (!task->finished)
		return;
	join(task);
	fd = event_get_fd(task->finished);
	event_free(task->finished);
	close(fd);
}

void task_start(struct task *task, task_step *work, task_step *done)
{
	task->work = work;
	task->done = done;
	task->is_running = true;
	task->has_thread = pthread_create(&task->thread, NULL, run, task) == 0;
	if (!task->has_thread) /* a loop that stalls is better than work that is never done */
		run(task);
}
