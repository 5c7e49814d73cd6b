/* treeline simulate --updates */
#pragma once

#include "planner/simulate/updates.h"

/* Runs the policies and prints their scores. */
int updates_report(struct scenario *scenario, const struct update_model *model, bool json,
		   struct error *err);
