/* Whether a new plan is worth a change, and whether an old one has fallen behind demand. */
#pragma once

#include "planner/placement/placement.h"

enum verdict_reason {
	/* For a change */
	VERDICT_FIRST_PLAN,
	VERDICT_SITE_CHANGED,
	VERDICT_OBJECTS_CHANGED,
	VERDICT_OVERLOAD,
	VERDICT_RESTATED, /* the same copies and routes, with true figures */
	VERDICT_GAIN,
	/* Against */
	VERDICT_SMALL_GAIN,
	VERDICT_NOTHING_TO_PLACE,
	VERDICT_FEW_REQUESTS,
	VERDICT_ORIGIN_SILENT,
	VERDICT_REASONS,
};

extern const struct verdict_words {
	const char *name, *sentence;
} verdict_words[VERDICT_REASONS];

struct verdict {
	enum verdict_reason reason;
	double old_cost, new_cost; /* NAN without that plan */
	double gain, needed_gain; /* fractions of the old cost; NAN without both plans */
};

static inline bool verdict_is_change(const struct verdict *verdict)
{
	return verdict->reason <= VERDICT_GAIN;
}

/* `options` made the result, and has its budget set. Both plans are scored under `demand`. */
struct verdict verdict_weigh(const struct site *site, const struct demand *demand,
			     const struct placement_options *options,
			     const struct placement_result *result, double min_gain);

/* Whether the plan has just this site's tree, in its numbering, and its key rules. */
bool verdict_plan_fits(const struct site *site, const struct plan *plan);

/* Whether the cost that the plan states is so far from its cost under `demand` that it misleads. */
bool verdict_cost_is_stale(const struct site *site, const struct demand *demand,
			   const struct plan *plan);

/* Whether distance is over `shift` above `expected_cost`, or a load that far above its limit. */
bool verdict_demand_shifted(const struct site *site, const struct demand *recent,
			    const struct plan *plan, const struct node_set *unavailable,
			    double expected_cost, double shift);
