#include "planner/simulate/scenario.h"

#include <stdlib.h>
#include <string.h>

/* Sizes come from the whole trace: an object must take the same room under every policy. */
static int settle_sizes(struct scenario *scenario, struct error *err)
{
	const struct tally *catalogue = &scenario->trace->catalogue;
	const struct demand all = { .objects = catalogue->objects,
				    .object_count = catalogue->object_count };
	uint64_t mean = demand_mean_size(&all, &scenario->unsized);

	if (scenario->unsized == all.object_count && scenario->options.budget.unit == AMOUNT_BYTES)
		return error_set(err, "the budget is in bytes, but no object has a size; %s",
				 "give the budget as a count of copies");
	scenario->sizes = mem_alloc(all.object_count, sizeof(*scenario->sizes));
	for (size_t i = 0; i < all.object_count; i++)
		scenario->sizes[i] = MAX(all.objects[i].size, all.objects[i].has_size ? 0 : mean);
	return 0;
}

static int estimate_earlier(struct scenario *scenario, struct error *err)
{
	const struct trace_request *requests = scenario->trace->requests;
	struct history history = { .limits.pairs = scenario->options.max_pairs };
	int result = 0;

	for (size_t i = 0; i < scenario->later && result == 0; i++)
		result = history_add(&history,
				     &(struct history_count){
					     .time = (int64_t)requests[i].time,
					     .leaf = requests[i].leaf,
					     .key = scenario_key(scenario, requests[i].object),
					     .requests = trace_scale(scenario->trace),
					     .size = scenario->sizes[requests[i].object],
					     .is_whole = true,
				     },
				     err);
	if (result == 0)
		scenario->demand = estimate_demand(&history, &scenario->options.estimate);
	history_free(&history);
	return result;
}

/* A time stamp stands for a whole second. */
static double seconds_between(const struct trace *trace, size_t first, size_t end)
{
	return (double)trace->requests[end - 1].time - (double)trace->requests[first].time + 1;
}

int scenario_init(struct scenario *scenario, const struct site *site, const struct trace *trace,
		  const struct scenario_options *options, struct error *err)
{
	struct node_set leaves = { 0 };

	*scenario = (struct scenario){ .site = site, .trace = trace, .options = *options };
	if (!trace->count)
		return error_set(err, "no request counts, so there is nothing to replay");
	scenario->later = trace_split(trace, options->split);
	if (!scenario->later)
		return error_set(err, "all requests fall in one second, so there is no %s",
				 "earlier traffic to plan from and later traffic to score");
	scenario->earlier_seconds = seconds_between(trace, 0, scenario->later);
	scenario->later_seconds = seconds_between(trace, scenario->later, trace->count);

	for (size_t i = 0; i < trace->count; i++)
		node_set_add(&leaves, trace->requests[i].leaf);
	topology_init(&scenario->topology, site, &leaves);
	if (!scenario->topology.cache_count)
		return error_set(err, "%s: no node has a url or an address, so there is no cache",
				 site->path);
	return settle_sizes(scenario, err) < 0 ? -1 : estimate_earlier(scenario, err);
}

void scenario_free(struct scenario *scenario)
{
	plan_free(scenario->plan);
	demand_free(scenario->demand);
	free(scenario->sizes);
	topology_free(&scenario->topology);
}

struct plan *scenario_plan(struct scenario *scenario, const char *algorithm, uint64_t budget,
			   struct error *err)
{
	bool is_kept = strcmp(algorithm, scenario->options.algorithm) == 0;
	struct progress progress;
	struct placement_options options = { .budget = { scenario->options.budget.unit, budget },
					     .progress = &progress };
	struct plan *plan;

	if (is_kept && scenario->plan && scenario->plan->summary.budget.value == budget)
		return scenario->plan;
	if (placement_algorithm_parse(algorithm, &options.algorithm, err) < 0)
		return NULL;
	progress_start(&progress, scenario->options.time_limit);
	plan = placement_plan(scenario->site, scenario->demand, &options, err);
	scenario->plans_cut_short += progress_end_name(&progress) != NULL;
	if (is_kept) {
		plan_free(scenario->plan);
		scenario->plan = plan;
	}
	return plan;
}

void scenario_release(struct scenario *scenario, struct plan *plan)
{
	if (plan != scenario->plan)
		plan_free(plan);
}
