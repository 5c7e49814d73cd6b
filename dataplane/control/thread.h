/* Threads beside the control thread. They inherit its CPUs, and leave all signals to it. */
#pragma once

#include <pthread.h>

#include "common/error.h"

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *context), void *context,
		 struct error *err);
