/* The page of `treeline plan --html`. */
#pragma once

#include "config/plan/plan.h"
#include "config/site/site.h"

/* What a plan for the same demand costs at another budget. */
struct plan_page_point {
	uint64_t budget; /* in the unit of the plan's */
	double cost;
	double bound; /* NAN if none was computed */
};

/*
 * The plan must number its nodes as the site does, and still have its objects. `points` ascend by
 * budget; with fewer than two, the page has no chart of them.
 */
int plan_page_write(const char *path, const struct site *site, const struct plan *plan,
		    const struct plan_page_point *points, size_t point_count, struct error *err);
