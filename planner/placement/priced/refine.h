/*
 * From ranges to single objects. The master mixes columns in no more parts than it has limits. The
 * other parts are placed for good, and the mixed ones are split and solved again, until only single
 * objects are left.
 */
#pragma once

#include "planner/placement/priced/master.h"

/*
 * Replaces a solved master by a solved one of single objects. The others' copies go to `placed`,
 * and their gain is added to *placed_gain. False if CLP fails.
 */
bool refine_master(struct master *master, struct copies *placed, double *placed_gain);
