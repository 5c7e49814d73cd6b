#include "planner/demand/estimate/timeline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/memory.h"

/*
 * Periods start at the last four multiples of the step, of twice the step, and so on up to 64
 * times. As time goes on or the step doubles, old starts only ever vanish, so periods merge and
 * never split.
 */
#define STARTS_OF_A_WIDTH 4
#define STEPS_COVERED 192
/* Rows are cleared in batches, so that room which is not yet used takes no memory. */
#define ROW_BATCH 1024
/* A float that is this many times larger than an addend would round it badly. */
#define FLOAT_REACH 0x1p20
#define DITHER 1024
/* Old counts fade but never vanish: spare storage is still better spent on them than left empty. */
#define LEAST_WEIGHT 0x1p-40

static void lay_out(int64_t last, int64_t step, int64_t starts[TIMELINE_PERIODS])
{
	size_t left = TIMELINE_PERIODS;

	for (int64_t width = step; left; width *= 2) {
		for (int64_t i = 0; i < STARTS_OF_A_WIDTH && left; i++) {
			int64_t start = (last / width - i) * width;

			if (left == TIMELINE_PERIODS || start < starts[left])
				starts[--left] = start;
		}
	}
}

static void merge_column(float *restrict into, const float *restrict from, size_t rows)
{
	for (size_t i = 0; i < rows; i++)
		into[i] += from[i];
}

static size_t period_of(const int64_t starts[TIMELINE_PERIODS], int64_t time)
{
	size_t period = TIMELINE_PERIODS - 1;

	while (period && starts[period] > time)
		period--;
	return period;
}

/* Hands each column to the new period that it lies in. Those left over serve the empty periods. */
static void move_columns(struct timeline *timeline, const int64_t starts[TIMELINE_PERIODS])
{
	float *moved[TIMELINE_PERIODS] = { 0 }, *spare[TIMELINE_PERIODS] = { 0 };
	size_t spare_count = 0;

	for (size_t old = 0; old < TIMELINE_PERIODS; old++) {
		int64_t start = MAX(timeline->starts[old], timeline->first);
		size_t period = period_of(starts, start);

		if (start >= starts[0] && !moved[period]) {
			moved[period] = timeline->counts[old];
			continue;
		}
		if (start >= starts[0])
			merge_column(moved[period], timeline->counts[old], timeline->row_count);
		memset(timeline->counts[old], 0, timeline->row_count * sizeof(float));
		spare[spare_count++] = timeline->counts[old];
	}
	for (size_t i = 0; i < TIMELINE_PERIODS; i++)
		timeline->counts[i] = moved[i] ? moved[i] : spare[--spare_count];
}

void timeline_cover(struct timeline *timeline, int64_t time)
{
	int64_t first = timeline->end ? MIN(timeline->first, time) : time;
	int64_t end = MAX(timeline->end, time + 1), step = MAX(timeline->step, 1);
	int64_t span = timeline->window ? MIN(end - first, timeline->window) : end - first;
	int64_t starts[TIMELINE_PERIODS];

	while (STEPS_COVERED * step < span)
		step *= 2;
	if (step != timeline->step || end > timeline->starts[TIMELINE_PERIODS - 1] + step) {
		lay_out(end - 1, step, starts);
		if (timeline->row_count)
			move_columns(timeline, starts);
		memcpy(timeline->starts, starts, sizeof(starts));
	}
	timeline->step = step;
	timeline->first = MAX(first, timeline->starts[0]);
	timeline->end = end;
}

void timeline_grow(struct timeline *timeline, size_t row_count)
{
	size_t cleared = roundup(timeline->row_count, ROW_BATCH), capacity = 0;
	size_t needed = roundup(row_count, ROW_BATCH);

	timeline->row_count = row_count;
	if (needed <= cleared)
		return;
	for (size_t i = 0; i < TIMELINE_PERIODS; i++) {
		capacity = timeline->row_capacity;
		timeline->counts[i] =
			mem_grow(timeline->counts[i], &capacity, needed, sizeof(float));
		memset(timeline->counts[i] + cleared, 0, (needed - cleared) * sizeof(float));
	}
	timeline->row_capacity = capacity;
}

void timeline_prefetch(const struct timeline *timeline, size_t row, int64_t time)
{
	__builtin_prefetch(&timeline->counts[period_of(timeline->starts, time)][row]);
}

void timeline_add(struct timeline *timeline, size_t row, int64_t time, double count)
{
	float *cell = &timeline->counts[period_of(timeline->starts, time)][row];

	/* Rarely adding much keeps the mean. */
	while (UNLIKELY(*cell > FLOAT_REACH * count)) {
		if (random_below(&timeline->dither, DITHER))
			return;
		count *= DITHER;
	}
	*cell += (float)count;
}

/* The mean over a period that ends `age` ago, rounded so that no plan depends on the C library. */
static double period_weight(double age, double length, double half_life)
{
	double fall = M_LN2 * length / half_life;

	if (fall == 0)
		return 1;
	return (float)MAX(exp2(-age / half_life) * -expm1(-fall) / fall, LEAST_WEIGHT);
}

void timeline_factors(const struct timeline *timeline, size_t periods, double half_life,
		      double factors[TIMELINE_PERIODS])
{
	int64_t now = periods < TIMELINE_PERIODS ? timeline->starts[periods] : timeline->end;
	int64_t end = now;
	double seconds = 0;

	memset(factors, 0, TIMELINE_PERIODS * sizeof(*factors));
	for (size_t i = periods; i-- > 0 && end > timeline->first; end = timeline->starts[i]) {
		double length = (double)(end - MAX(timeline->starts[i], timeline->first));

		factors[i] = period_weight((double)(now - end), length, half_life);
		seconds += factors[i] * length;
	}
	for (size_t i = 0; i < periods && seconds > 0; i++)
		factors[i] /= seconds;
}

void timeline_weigh(const struct timeline *timeline, const double factors[TIMELINE_PERIODS],
		    double *sums)
{
	for (size_t from = 0; from < timeline->row_count; from += ROW_BATCH) {
		size_t to = MIN(from + ROW_BATCH, timeline->row_count);

		memset(sums + from, 0, (to - from) * sizeof(*sums));
		for (size_t i = 0; i < TIMELINE_PERIODS; i++) {
			const float *counts = timeline->counts[i];
			double factor = factors[i];

			if (factor == 0)
				continue;
			for (size_t row = from; row < to; row++)
				sums[row] += factor * counts[row];
		}
	}
}

struct timeline timeline_blank(const struct timeline *timeline)
{
	struct timeline blank = *timeline;

	memset(blank.counts, 0, sizeof(blank.counts));
	blank.row_count = blank.row_capacity = 0;
	return blank;
}

void timeline_free(struct timeline *timeline)
{
	for (size_t i = 0; i < TIMELINE_PERIODS; i++)
		free(timeline->counts[i]);
	*timeline = (struct timeline){ .window = timeline->window };
}
