/* A method's answer: how many requests go where. Copies and open sites follow from it. */
#pragma once

#include <math.h>

#include "common/progress.h"
#include "planner/provision/lease.h"

struct flow {
	uint32_t object;
	node_id leaf;
	site_index site;
	double rate;
};

/* In any order, and a route may come several times. Starts as { 0 }. */
struct flows {
	struct flow *items;
	size_t count, capacity;
};

struct answer {
	struct flows flows;
	double cost; /* INFINITY until there is a plan */
	double bound;
};

static inline void flows_add(struct flows *flows, struct flow flow)
{
	flows->items = mem_grow(flows->items, &flows->capacity, flows->count + 1, sizeof(flow));
	flows->items[flows->count++] = flow;
}

/* `spent` is the fraction of the method's effort that is used. */
static inline void answer_show(const struct answer *answer, struct progress *progress, double spent)
{
	if (isinf(answer->cost))
		progress_show(progress, "looking for a first plan");
	else
		progress_show(progress, "bill %.6g, lower bound %.6g, %.0f%% of the effort spent",
			      answer->cost, answer->bound, 100 * MIN(spent, 1));
}
