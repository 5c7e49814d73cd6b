/* The time, as coarse as serving needs it. */
#pragma once

#include <stdint.h>
#include <time.h>

struct moment {
	uint32_t ms; /* never steps, but wraps */
	uint32_t unix_seconds;
};

/* The coarse clocks are read from the kernel's shared page, with no system call. */
static inline void moment_update(struct moment *now)
{
	struct timespec time;
	uint32_t ms;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
	ms = (uint32_t)(time.tv_sec * 1000 + time.tv_nsec / 1000000);
	if (ms == now->ms && now->unix_seconds)
		return;
	clock_gettime(CLOCK_REALTIME_COARSE, &time);
	*now = (struct moment){ ms, (uint32_t)time.tv_sec };
}
