/* Threads beside the control thread. They inherit its CPUs, and leave all signals to it. */
#pragma once

#include <pthread.h>

#include "common/error.h"

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *context), void *context,
		 struct error *err);

/* Lets the caller, whose turns are short, cut in on threads that compute. Its share is the same. */
void thread_ask_for_short_turns(void);
