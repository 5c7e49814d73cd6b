#include "controlplane/controller/demand/verdict.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "planner/placement/evaluate.h"
#include "planner/placement/problem.h"

/* Plans fill nodes to their limits, so a smaller excess is only the noise of measuring. */
#define TOLERATED_LOAD 1.05
/* A plan's stated cost may be off by this fraction of its true cost, */
#define STALE_COST 0.03
/* or of the cost with no plan, so that one which falls towards zero comes to rest. */
#define TRIFLING_COST 0.01

const struct verdict_words verdict_words[] = {
	[VERDICT_FIRST_PLAN] = { "first_plan", "there is none yet" },
	[VERDICT_SITE_CHANGED] = { "site_changed", "the old one does not fit the site" },
	[VERDICT_OBJECTS_CHANGED] = { "objects_changed", "planned objects are gone or have grown" },
	[VERDICT_OVERLOAD] = { "overload", "a node is over its load limit" },
	[VERDICT_RESTATED] = { "restated", "the old one's figures are out of date" },
	[VERDICT_GAIN] = { "gain", "the gain is worth the moves" },
	[VERDICT_SMALL_GAIN] = { "small_gain", "the gain is not worth the moves" },
	[VERDICT_NOTHING_TO_PLACE] = { "nothing_to_place", "nothing can be placed" },
	[VERDICT_FEW_REQUESTS] = { "few_requests", "too few requests have been seen" },
	[VERDICT_ORIGIN_SILENT] = { "origin_silent", "the origin does not answer" },
};

struct score {
	double cost;
	double strain; /* the highest load, as a multiple of its limit */
};

static struct score score_plan(const struct site *site, const struct demand *demand,
			       const struct plan *plan, const struct node_set *unavailable)
{
	double *loads = mem_alloc(site->node_count, sizeof(*loads));
	struct score score = { evaluate_plan_without(site, demand, plan, unavailable, loads), 0 };

	for (size_t id = 1; id < site->node_count; id++)
		if (loads[id] > 0)
			score.strain =
				fmax(score.strain,
				     loads[id] / problem_max_load(site, (node_id)id, demand->rate));
	free(loads);
	return score;
}

bool verdict_plan_fits(const struct site *site, const struct plan *plan)
{
	if (plan->node_count != site->node_count || !key_rules_equal(&plan->key, &site->key))
		return false;
	for (size_t id = 0; id < site->node_count; id++)
		if (strcmp(plan->nodes[id].name, site->nodes[id].name) != 0 ||
		    plan->nodes[id].parent != site->nodes[id].parent.id)
			return false;
	return true;
}

/* `bytes` is by node, or NULL for what the plan records. The plan fits the site. */
static bool has_room(const struct site *site, const struct plan *plan, struct amount budget,
		     const uint64_t *bytes)
{
	uint64_t total = 0;

	for (size_t id = 1; id < site->node_count; id++) {
		struct amount capacity = site->nodes[id].capacity;
		uint64_t used = bytes ? bytes[id] : plan->nodes[id].bytes;

		if (budget.unit == AMOUNT_COPIES)
			used = plan->nodes[id].copies;
		if (capacity.unit != AMOUNT_UNSET && used > capacity.value)
			return false;
		total += used;
	}
	return total <= budget.value;
}

/* The objects of demand and plan both ascend by key. */
static bool objects_changed(const struct site *site, const struct demand *demand,
			    const struct plan *plan, struct amount budget)
{
	const struct demand_object *known = demand->objects, *end = known + demand->object_count;
	uint64_t *bytes = mem_alloc(site->node_count, sizeof(*bytes));
	bool changed = false;

	for (size_t i = 0; i < plan->object_count; i++) {
		const struct plan_object *object = &plan->objects[i];
		uint64_t size = object->size;

		while (known < end && span_compare(known->key, object->key) < 0)
			known++;
		if (known < end && span_compare(known->key, object->key) == 0) {
			changed |= size && !known->has_size;
			size = known->size;
		}
		for (size_t at = 0; at < object->holder_count; at++)
			bytes[object->holders[at]] += size;
	}
	changed = changed || !has_room(site, plan, budget, bytes);
	free(bytes);
	return changed;
}

static double moved_share(const struct moves *moves, struct amount budget)
{
	uint64_t moved = budget.unit == AMOUNT_BYTES ? moves->added_bytes : moves->added_copies;

	return (double)moved / (double)MAX(budget.value, 1);
}

static enum verdict_reason find_reason(const struct site *site, const struct demand *demand,
				       const struct placement_options *options, bool relieves,
				       const struct verdict *verdict)
{
	if (!verdict_plan_fits(site, options->from) ||
	    !has_room(site, options->from, options->budget, NULL))
		return VERDICT_SITE_CHANGED;
	if (objects_changed(site, demand, options->from, options->budget))
		return VERDICT_OBJECTS_CHANGED;
	if (relieves)
		return VERDICT_OVERLOAD;
	return verdict->gain > verdict->needed_gain ? VERDICT_GAIN : VERDICT_SMALL_GAIN;
}

struct verdict verdict_weigh(const struct site *site, const struct demand *demand,
			     const struct placement_options *options,
			     const struct placement_result *result, double min_gain)
{
	struct score old, new = score_plan(site, demand, result->plan, options->unavailable);
	struct verdict verdict = { VERDICT_FIRST_PLAN, NAN, new.cost, NAN, NAN };

	if (options->from) {
		old = score_plan(site, demand, options->from, options->unavailable);
		verdict.old_cost = old.cost;
		verdict.gain = old.cost > 0 ? 1 - new.cost / old.cost : 0;
		verdict.needed_gain = min_gain + options->move_cost * moved_share(&result->moves,
										  options->budget);
		verdict.reason = find_reason(site, demand, options,
					     old.strain > TOLERATED_LOAD && new.strain < old.strain,
					     &verdict);
	}
	if (!result->plan->object_count)
		verdict.reason = VERDICT_NOTHING_TO_PLACE;
	return verdict;
}

bool verdict_cost_is_stale(const struct site *site, const struct demand *demand,
			   const struct plan *plan)
{
	double cost = evaluate_plan(site, demand, plan, NULL), unplanned_cost;
	double error = fabs(cost - plan->summary.cost);
	struct plan *empty;

	if (!isfinite(cost) || error <= STALE_COST * cost)
		return false;
	empty = plan_create(site);
	unplanned_cost = evaluate_plan(site, demand, empty, NULL);
	plan_free(empty);
	return error > TRIFLING_COST * unplanned_cost;
}

bool verdict_demand_shifted(const struct site *site, const struct demand *recent,
			    const struct plan *plan, const struct node_set *unavailable,
			    double expected_cost, double shift)
{
	struct score score = score_plan(site, recent, plan, unavailable);

	return score.cost > expected_cost * (1 + shift) || score.strain > 1 + shift;
}
