/* libevent's timers, in seconds. */
#pragma once

#include <event2/event.h>
#include <math.h>

static inline struct timeval timer_span(double seconds)
{
	double whole, fraction = modf(fmin(fmax(seconds, 0), 1e9), &whole);

	return (struct timeval){ (time_t)whole, (suseconds_t)(fraction * 1e6) };
}

static inline void timer_set(struct event *timer, double seconds)
{
	struct timeval span = timer_span(seconds);

	event_add(timer, &span);
}
