/* Why a request is impossible. */
#pragma once

#include "common/progress.h"
#include "planner/provision/lease.h"

/* The quick checks: reach, load, room and distance, each on its own. */
int obstacles_check(const struct lease *lease, struct error *err);

/* For a lease that passed those and yet got no plan. Always fails. */
int obstacles_explain(const struct lease *lease, struct progress *progress, struct error *err);
