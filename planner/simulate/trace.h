/* Requests to replay, held in memory. Starts as { 0 }. */
#pragma once

#include "planner/demand/access_log.h"
#include "planner/demand/tally.h"

struct trace_request {
	uint64_t time : 48; /* seconds */
	uint64_t leaf : 16;
	uint32_t object;
	uint32_t order; /* of adding, which holds within a second */
};

struct trace {
	struct trace_request *requests;
	size_t count, capacity;
	double weight; /* of all requests: their count, unless they are a sample */
	struct tally catalogue; /* only its objects, which requests name by index */
};

/* Requests may come in any order. Fails past LIMIT_TRACE_REQUESTS. */
int trace_add(struct trace *trace, const struct log_request *request, struct error *err);

/* Puts the requests in order of time. */
void trace_sort(struct trace *trace);

/*
 * The index at which the later part of a sorted trace begins: the start of a second, as near as may
 * be to `share` of the requests, with some on each side. 0 if all are in one second.
 */
size_t trace_split(const struct trace *trace, double share);

/* The requests that one in the trace stands for. */
static inline double trace_scale(const struct trace *trace)
{
	return trace->weight / (double)trace->count;
}

void trace_free(struct trace *trace);
