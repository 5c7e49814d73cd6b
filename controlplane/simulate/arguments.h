/* The command line of treeline simulate. */
#pragma once

#include "controlplane/demand/demand_options.h"
#include "planner/simulate/comparison.h"
#include "planner/simulate/updates.h"
#include "planner/simulate/workload.h"

struct simulate_arguments {
	const char *site, *html;
	bool json, is_synthetic;
	struct demand_options demand;
	struct workload workload;
	struct scenario_options scenario; /* its budget may be unset */
	struct comparison_options comparison;
	struct update_model updates; /* its lifetime is 0 if objects never change */
};

/* Returns OPTIONS_GO_ON or the exit status. Either way, free args->demand. */
int simulate_arguments_parse(struct simulate_arguments *args, int argc, char **argv);
