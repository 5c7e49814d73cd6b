#include "controlplane/controller/demand/measure.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "controlplane/controller/drivers/drivers.h"

/* A router's first window may be days long, and only its end is news. */
#define FIRST_SECONDS 32
/* A window's counts are spread over no more points of time. */
#define WINDOW_PIECES 32
#define RECENT_PAIRS (1 << 18)

struct window {
	double start, end;
	double done; /* the part before this is in the history */
	json_t *counts;
};

void measure_init(struct measure *measure, const struct site *site, struct history_limits limits)
{
	*measure = (struct measure){ site, { .limits = limits }, .first = NAN, .latest = NAN };
}

void measure_free(struct measure *measure)
{
	for (size_t i = 0; i < measure->window_count; i++)
		json_decref(measure->windows[i].counts);
	free(measure->windows);
	tally_free(&measure->recent);
	history_free(&measure->history);
}

/* No other thread has the history yet: it is lent only once there is something to plan from. */
static void start_clock(struct measure *measure, double start)
{
	int64_t end = measure->history.timeline.end;

	measure->first = measure->latest = measure->flushed = (double)(end ? end : time(NULL));
	measure->offset = measure->first - start;
}

void measure_note(struct measure *measure, double now, double seconds, json_t *counts)
{
	struct window *window;

	if (isnan(measure->first))
		start_clock(measure, now - MIN(seconds, FIRST_SECONDS));
	if (now - seconds + measure->offset > measure->latest + 1)
		measure->offset = measure->latest - (now - seconds);

	measure->windows = mem_grow(measure->windows, &measure->window_capacity,
				    measure->window_count + 1, sizeof(*window));
	window = &measure->windows[measure->window_count++];
	window->end = now + measure->offset;
	window->start = window->end - seconds;
	window->done = MAX(window->start, measure->first);
	window->counts = json_incref(counts);
	measure->latest = MAX(measure->latest, window->end);
}

static void add_count(struct measure *measure, const struct history_count *count, bool is_recent)
{
	struct tally *recent = &measure->recent;
	struct error unused; /* a count that is out of range is left out */
	int object;

	if (history_add(&measure->history, count, &unused) < 0)
		return;
	measure->requests += count->requests;
	object = is_recent ? tally_intern(recent, count->key, &unused) : -1;
	if (object >= 0 &&
	    tally_count(recent, (uint32_t)object, count->leaf, count->requests, &unused) >= 0)
		measure->recent_requests += count->requests;
}

/* Whole requests stay whole: `phase` says where in the window the first of them falls. */
static double requests_before(const struct window *window, double requests, double phase,
			      double time)
{
	return floor(requests * (time - window->start) / (window->end - window->start) + phase);
}

static void spread_row(struct measure *measure, const struct window *window, size_t index,
		       double until, bool is_recent)
{
	double step = ceil((until - window->done) / WINDOW_PIECES), from = window->done, requests;
	struct random random = { index + (uint64_t)(window->end * 1000) };
	double phase = random_unit(&random);
	struct history_count count = { 0 };
	const char *leaf;

	if (json_unpack(json_array_get(window->counts, index), "[ss%F]", &leaf, &count.key.data,
			&count.key.length, &requests) < 0)
		return;
	count.leaf = site_find_node(measure->site, leaf);
	if (count.leaf == NODE_NONE || count.leaf == NODE_ORIGIN ||
	    !drivers_know_key(measure->site, count.key))
		return;
	while (from < until) {
		double to = MIN(floor(from) + step, until);

		count.time = (int64_t)((from + to) / 2);
		count.requests = requests_before(window, requests, phase, to) -
				 requests_before(window, requests, phase, from);
		if (count.requests > 0)
			add_count(measure, &count, is_recent);
		from = to;
	}
}

void measure_flush(struct measure *measure)
{
	bool is_recent = measure->recent.row_count < RECENT_PAIRS;
	double horizon = floor(measure->latest);
	size_t kept = 0;

	if (!(horizon > measure->first))
		return;
	history_watch(&measure->history, (int64_t)measure->first);
	history_watch(&measure->history, (int64_t)horizon - 1);
	for (size_t i = 0; i < measure->window_count; i++) {
		struct window *window = &measure->windows[i];
		double until = MIN(window->end, horizon);

		for (size_t row = 0; window->done < until && row < json_array_size(window->counts);
		     row++)
			spread_row(measure, window, row, until, is_recent);
		window->done = MAX(window->done, until);
		if (window->done < window->end)
			measure->windows[kept++] = *window;
		else
			json_decref(window->counts);
	}
	measure->window_count = kept;
	measure->recent_seconds += is_recent ? horizon - measure->flushed : 0;
	measure->flushed = horizon;
}

struct demand *measure_take_recent(struct measure *measure)
{
	struct demand *demand = tally_finish(&measure->recent, MAX(measure->recent_seconds, 1));

	measure->recent_requests = measure->recent_seconds = 0;
	return demand;
}
