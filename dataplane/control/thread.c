#include "dataplane/control/thread.h"

#include <errno.h>
#include <signal.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "dataplane/privileges.h"

#define SHORT_TURN_NS 100000

/* The kernel's struct sched_attr, whose header clashes with the C library's. */
struct scheduling {
	uint32_t size, policy;
	uint64_t flags;
	int32_t nice;
	uint32_t priority;
	uint64_t runtime, deadline, period;
};

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *context), void *context,
		 struct error *err)
{
	sigset_t all, before;
	int failure;

	sigfillset(&all);
	sigdelset(&all, PRIVILEGES_SIGNAL);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	failure = pthread_create(thread, NULL, run, context);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (failure) {
		errno = failure;
		return error_errno(err, "cannot start the thread \"%s\"", name);
	}
	pthread_setname_np(*thread, name);
	return 0;
}

/* Linux heeds it from 6.12 on. */
void thread_ask_for_short_turns(void)
{
	struct scheduling scheduling = { 0 };

	if (syscall(SYS_sched_getattr, 0, &scheduling, sizeof(scheduling), 0) < 0 ||
	    scheduling.policy != SCHED_OTHER)
		return;
	scheduling.runtime = SHORT_TURN_NS;
	syscall(SYS_sched_setattr, 0, &scheduling, 0);
}
