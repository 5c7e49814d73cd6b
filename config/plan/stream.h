/*
 * A plan's objects, a batch at a time, from memory or straight from the bytes of its file. Whoever
 * only passes over them is spared a copy twice the file's size, and fresh pages are most of what a
 * load costs.
 */
#pragma once

#include "config/plan/plan.h"

#define PLAN_STREAM_BATCH 32

struct plan_stream {
	size_t count; /* of all objects */
	const struct plan_object *objects; /* either these, */
	struct span records; /* or these, whose lengths have been checked */
	char *lists; /* a batch's holders and shares, which the file does not align */

	size_t given, offset;
	struct plan_object batch[PLAN_STREAM_BATCH];
};

/* It needs no closing. */
static inline struct plan_stream plan_stream_of(const struct plan *plan)
{
	return (struct plan_stream){ plan->object_count, .objects = plan->objects };
}

/*
 * Checks all that plan_decode() does, but leaves the objects in `bytes`, which must outlive the
 * stream. The plan has none. Close the stream, also after a failure.
 */
struct plan *plan_stream_open(struct plan_stream *stream, struct span bytes, struct error *err);
void plan_stream_close(struct plan_stream *stream);

/*
 * Returns how many objects it gave, which hold until the next call; their keys hold for longer.
 * After the last it returns 0, and then starts again.
 */
size_t plan_stream_next(struct plan_stream *stream, const struct plan_object **objects);
