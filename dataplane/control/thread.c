#include "dataplane/control/thread.h"

#include <errno.h>
#include <signal.h>

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *context), void *context,
		 struct error *err)
{
	sigset_t all, before;
	int failure;

	sigfillset(&all);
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
