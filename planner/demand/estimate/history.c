#include "planner/demand/estimate/history.h"

#include <inttypes.h>
#include <stdlib.h>

#include "planner/demand/limits.h"

/* A count from this long before the window means that the clock was set back. */
#define CLOCK_STEP 86400
/* In choosing what to forget, the time covered is this many half-lives. */
#define FORGETTING_HALF_LIVES 8

static size_t pair_limit(const struct history *history)
{
	return history->limits.pairs ? history->limits.pairs : LIMIT_DEMAND_PAIRS;
}

static size_t key_limit(const struct history *history)
{
	return MAX(pair_limit(history) * LIMIT_DEMAND_KEY_BYTES, LIMIT_KEY);
}

/* Heaviest first; of equals, the one that was first seen later. */
static int compare_rows(const void *first, const void *second, void *context)
{
	uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
	const double *weights = context;

	if (weights[a] != weights[b])
		return weights[a] < weights[b] ? 1 : -1;
	return (a < b) - (a > b);
}

static uint32_t *rank_rows(const struct timeline *timeline)
{
	double *weights = mem_alloc(timeline->row_count, sizeof(*weights));
	uint32_t *order = mem_alloc(timeline->row_count, sizeof(*order));
	double span = (double)(timeline->end - timeline->first), factors[TIMELINE_PERIODS];

	timeline_factors(timeline, TIMELINE_PERIODS, span / FORGETTING_HALF_LIVES, factors);
	timeline_weigh(timeline, factors, weights);
	for (uint32_t i = 0; i < timeline->row_count; i++)
		order[i] = i;
	qsort_r(order, timeline->row_count, sizeof(*order), compare_rows, weights);
	free(weights);
	return order;
}

/* Cannot fail: `to` holds less than `from` did. */
static void copy_row(struct history *to, const struct history *from, size_t index)
{
	const struct tally_row *row = &from->tally.rows[index];
	const struct demand_object *known = &from->tally.objects[row->object];
	struct error unused;
	int object = tally_intern(&to->tally, known->key, &unused);
	int copy = tally_count(&to->tally, (uint32_t)object, row->leaf, row->amount, &unused);

	to->tally.objects[object].size = known->size;
	to->tally.objects[object].has_size = known->has_size;
	timeline_grow(&to->timeline, to->tally.row_count);
	for (size_t i = 0; i < TIMELINE_PERIODS; i++)
		to->timeline.counts[i][copy] = from->timeline.counts[i][index];
}

static void forget(struct history *history)
{
	struct history kept = { history->limits, .timeline = timeline_blank(&history->timeline) };
	size_t rows = MIN(history->tally.row_count, pair_limit(history) - pair_limit(history) / 4);
	uint32_t *order = rank_rows(&history->timeline);

	for (size_t i = 0; i < rows && kept.tally.key_bytes < key_limit(history) / 4 * 3; i++)
		copy_row(&kept, history, order[i]);
	free(order);
	history_free(history);
	*history = kept;
}

bool history_has_room(const struct history *history, size_t pairs, size_t key_bytes)
{
	return history->tally.row_count + pairs <= pair_limit(history) &&
	       history->tally.key_bytes + key_bytes <= key_limit(history);
}

static int keep_limits(struct history *history, struct error *err)
{
	if (history_has_room(history, 0, 0))
		return 0;
	if (history->limits.forgets && !history->limits.keeps_only_totals) {
		forget(history);
		return 0;
	}
	if (history->tally.row_count > pair_limit(history))
		return error_set(err, "more than %zu pairs of leaf and object",
				 pair_limit(history));
	return error_set(err, "more than %zu bytes of keys, the limit for %zu pairs",
			 key_limit(history), pair_limit(history));
}

void history_watch(struct history *history, int64_t time)
{
	struct timeline *timeline = &history->timeline;
	int64_t window = history->limits.window;

	if ((time >= timeline->first && time < timeline->end) || time < 0 ||
	    time > LIMIT_DEMAND_TIME)
		return;
	if (window && time < timeline->first - window - CLOCK_STEP)
		history_free(history);
	timeline->window = window;
	timeline_cover(timeline, time);
}

int history_add(struct history *history, const struct history_count *count, struct error *err)
{
	struct tally *tally = &history->tally;
	int object, row;

	if (count->time < 0 || count->time > LIMIT_DEMAND_TIME)
		return error_set(err, "the time %" PRId64 " is out of range", count->time);
	if (!(count->requests >= 0 && count->requests <= LIMIT_DEMAND_REQUESTS))
		return error_set(err, "a count of %g requests is out of range", count->requests);
	history_watch(history, count->time);
	if (count->requests == 0 || count->time < history->timeline.first)
		return 0;

	object = tally_intern(tally, count->key, err);
	if (object < 0)
		return -1;
	tally->objects[object].size = MAX(tally->objects[object].size, count->size);
	tally->objects[object].has_size |= count->is_whole;
	row = tally_count(tally, (uint32_t)object, count->leaf, count->requests, err);
	if (row < 0)
		return -1;
	if (history->limits.keeps_only_totals)
		return keep_limits(history, err);
	if (tally->row_count > history->timeline.row_count)
		timeline_grow(&history->timeline, tally->row_count);
	timeline_add(&history->timeline, (size_t)row, count->time, count->requests);
	return keep_limits(history, err);
}

bool history_set_size(struct history *history, struct span key, uint64_t size)
{
	int object = tally_find(&history->tally, key);

	if (object < 0)
		return false;
	history->tally.objects[object].size = MIN(size, TALLY_SIZE_LIMIT);
	history->tally.objects[object].has_size = true;
	return true;
}

void history_free(struct history *history)
{
	tally_free(&history->tally);
	timeline_free(&history->timeline);
}
