/* The command line of `treeline plan`. */
#pragma once

#include "controlplane/demand/demand_options.h"
#include "planner/placement/placement.h"

/* Starts as { 0 }. */
struct plan_arguments {
	const char *site, *from;
	struct demand_options demand;
	const char *out, *export, *html;
	bool sweeps, json;
	struct amount *budgets; /* of the sweep; NULL takes the default ones */
	size_t budget_count;
	double time_limit; /* seconds; 0 is none */
	struct placement_options placement; /* but for what must be loaded or started */
};

/* Returns OPTIONS_GO_ON, or the exit status once the help or a mistake has been printed. */
int plan_arguments_parse(struct plan_arguments *args, int argc, char **argv);
void plan_arguments_free(struct plan_arguments *args);
