/* The planner's entry point: site and demand in, plan out. docs/algorithms.md has the methods. */
#pragma once

#include "config/plan/plan.h"
#include "config/site/site.h"
#include "planner/demand/demand.h"

enum placement_algorithm {
	PLACEMENT_AUTO,
	PLACEMENT_GREEDY,
	PLACEMENT_IGREEDY,
};

struct placement_options {
	enum placement_algorithm algorithm;
	struct amount budget; /* AMOUNT_UNSET takes the site's */
};

int placement_algorithm_parse(const char *name, enum placement_algorithm *algorithm,
			      struct error *err);

/* The budget that placement_plan() would use. Lets a caller fail before it reads the demand. */
int placement_budget(const struct site *site, const struct placement_options *options,
		     struct amount *budget, struct error *err);

/* The plan numbers its nodes as the site does, and points into neither site nor demand. */
struct plan *placement_plan(const struct site *site, const struct demand *demand,
			    const struct placement_options *options, struct error *err);
