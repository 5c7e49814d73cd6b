/*
 * From the routers' counts to the history. Only whole seconds go in, since a part of one would
 * lower the rates. The history's clock stands still while nothing is measured, so that an outage of
 * the controller or of all routers does not pass for a lull in demand.
 */
#pragma once

#include <jansson.h>

#include "planner/demand/estimate/history.h"

struct measure {
	const struct site *site;
	struct history history;

	/* Times on the history's clock, which is the caller's plus `offset`. */
	double offset;
	double first, latest; /* of what this run has measured; NAN until it has */
	double flushed; /* the history has all that came before */
	struct window *windows; /* not yet wholly in the history */
	size_t window_count, window_capacity;

	/* What has gone into the history since measure_take_recent(). */
	struct tally recent;
	double recent_requests, recent_seconds;
	double requests; /* all that has, in this run */
};

void measure_init(struct measure *measure, const struct site *site, struct history_limits limits);
void measure_free(struct measure *measure);

/*
 * Keeps a reference to a router's counts, for the `seconds` before `now`. Leaves the history alone,
 * so another thread may have that meanwhile.
 */
void measure_note(struct measure *measure, double now, double seconds, json_t *counts);

/* Moves what it can into the history, but no unknown leaf, nor a key that no driver knows. */
void measure_flush(struct measure *measure);

struct demand *measure_take_recent(struct measure *measure);
