#include "planner/simulate/trace.h"

#include <stdlib.h>

#include "planner/demand/limits.h"
#include "planner/simulate/limits.h"

int trace_add(struct trace *trace, const struct log_request *request, struct error *err)
{
	struct demand_object *object;
	int index;

	if (trace->count == LIMIT_TRACE_REQUESTS)
		return error_set(err, "more than %d requests to replay; give a shorter period",
				 LIMIT_TRACE_REQUESTS);
	if (request->time < 0 || request->time > LIMIT_DEMAND_TIME)
		return error_set(err, "a request's time is not between the years 1970 and 9999");
	index = tally_intern(&trace->catalogue, request->key, err);
	if (index < 0)
		return -1;
	object = &trace->catalogue.objects[index];
	object->size = MAX(object->size, request->size);
	object->has_size |= request->is_whole;

	trace->requests = mem_grow(trace->requests, &trace->capacity, trace->count + 1,
				   sizeof(*trace->requests));
	trace->requests[trace->count] =
		(struct trace_request){ (uint64_t)request->time, request->leaf, (uint32_t)index,
					(uint32_t)trace->count };
	trace->count++;
	trace->weight += request->weight;
	return 0;
}

static int compare_requests(const void *left, const void *right)
{
	const struct trace_request *a = left, *b = right;

	if (a->time != b->time)
		return a->time < b->time ? -1 : 1;
	return a->order < b->order ? -1 : a->order > b->order;
}

void trace_sort(struct trace *trace)
{
	for (size_t i = 1; i < trace->count; i++) {
		if (trace->requests[i].time < trace->requests[i - 1].time) {
			qsort(trace->requests, trace->count, sizeof(*trace->requests),
			      compare_requests);
			return;
		}
	}
}

size_t trace_split(const struct trace *trace, double share)
{
	const struct trace_request *requests = trace->requests;
	size_t wanted, before, after;

	if (!trace->count)
		return 0;
	wanted = MIN((size_t)(share * (double)trace->count), trace->count - 1);
	for (before = wanted; before && requests[before - 1].time == requests[wanted].time;)
		before--;
	for (after = wanted; after < trace->count && requests[after].time == requests[wanted].time;)
		after++;
	if (after == trace->count)
		return before;
	return before && wanted - before <= after - wanted ? before : after;
}

void trace_free(struct trace *trace)
{
	tally_free(&trace->catalogue);
	free(trace->requests);
	*trace = (struct trace){ 0 };
}
