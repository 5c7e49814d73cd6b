/*
 * Counts for many rows over time, in a fixed number of periods that widen with age. The periods
 * depend only on the first and last time seen, so counts may come in any order.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/random.h"

#define TIMELINE_PERIODS 16

/* Starts as { 0 }, with a window if wanted. */
struct timeline {
	int64_t window; /* at least this many seconds are kept; 0 keeps all */
	int64_t first, end; /* the time covered: end is one past the last second, or 0 if none */
	int64_t step; /* the width of the newest periods: a power of two */
	int64_t starts[TIMELINE_PERIODS]; /* ascending; the oldest may lie before `first` */
	/* A column for each period: new counts touch one of them, and a merge reads straight on. */
	float *counts[TIMELINE_PERIODS];
	size_t row_count, row_capacity;
	struct random dither;
};

/* Makes the timeline cover `time`, which is not negative, unless that is before its window. */
void timeline_cover(struct timeline *timeline, int64_t time);
/* New rows are empty. */
void timeline_grow(struct timeline *timeline, size_t row_count);
/* `time` is covered. */
void timeline_add(struct timeline *timeline, size_t row, int64_t time, double count);
void timeline_prefetch(const struct timeline *timeline, size_t row, int64_t time);

/*
 * The factors that turn the counts of the oldest `periods` into a rate a second, as it stands at
 * their end. A count weighs half as much for each `half_life` of its age; INFINITY weighs all
 * alike.
 */
void timeline_factors(const struct timeline *timeline, size_t periods, double half_life,
		      double factors[TIMELINE_PERIODS]);
/* Each row's counts times the factors, added up. */
void timeline_weigh(const struct timeline *timeline, const double factors[TIMELINE_PERIODS],
		    double *sums);

/* The same periods, with no rows. */
struct timeline timeline_blank(const struct timeline *timeline);
void timeline_free(struct timeline *timeline);
