/*
 * What every policy is given alike: a site, a trace cut into an earlier and a later part, and a
 * budget. The demand, and so every plan, comes from the earlier part alone.
 */
#pragma once

#include "planner/demand/estimate/estimate.h"
#include "planner/placement/placement.h"
#include "planner/simulate/topology.h"
#include "planner/simulate/trace.h"

struct scenario_options {
	struct amount budget;
	double split; /* the share of the requests that is earlier */
	struct estimate_weights estimate;
	size_t max_pairs; /* of leaf and object in the earlier part; 0 for the usual limit */
	const char *algorithm; /* whose plan sizes the nodes for lru-plan */
	double time_limit; /* seconds for each plan; 0 for none */
	double reserve; /* the share of a plan's budget left to the site's unplanned policy */
	uint64_t adc_entries; /* in the single and in the multiple table; 0 follows the cache */
	uint64_t adc_forwards; /* from cache to cache, before the origin is asked */
	uint64_t seed;
};

struct scenario {
	const struct site *site; /* borrowed, as is the trace */
	const struct trace *trace;
	struct scenario_options options; /* with the weights that the estimate chose */
	struct topology topology;
	size_t later; /* the index of the later part's first request */
	double earlier_seconds, later_seconds;
	uint64_t *sizes; /* bytes, by object; the mean stands in for one that is unknown */
	size_t unsized;
	struct demand *demand;
	size_t plans_cut_short; /* by the time limit */

	/* The latest plan of options.algorithm, which two policies use. */
	struct plan *plan;
};

/* The trace must be sorted. Free the scenario after a failure too. */
int scenario_init(struct scenario *scenario, const struct site *site, const struct trace *trace,
		  const struct scenario_options *options, struct error *err);
void scenario_free(struct scenario *scenario);

/* A plan for `budget`, in the unit of options.budget. Give it back with scenario_release(). */
struct plan *scenario_plan(struct scenario *scenario, const char *algorithm, uint64_t budget,
			   struct error *err);
void scenario_release(struct scenario *scenario, struct plan *plan);

/* What one copy takes of the budget. Never 0. */
static inline uint64_t scenario_weight(const struct scenario *scenario, uint32_t object)
{
	return scenario->options.budget.unit == AMOUNT_BYTES ? MAX(scenario->sizes[object], 1) : 1;
}

static inline struct span scenario_key(const struct scenario *scenario, uint32_t object)
{
	return scenario->trace->catalogue.objects[object].key;
}

static inline size_t scenario_later_requests(const struct scenario *scenario)
{
	return scenario->trace->count - scenario->later;
}

/* So many requests of the later part, as requests a second. */
static inline double scenario_rate(const struct scenario *scenario, uint64_t requests)
{
	return (double)requests * trace_scale(scenario->trace) / scenario->later_seconds;
}

/* What a plan puts on a node, in the budget's unit. */
static inline uint64_t scenario_planned_storage(const struct plan *plan, size_t node)
{
	return plan->summary.budget.unit == AMOUNT_BYTES ? plan->nodes[node].bytes
							 : plan->nodes[node].copies;
}
