/* The command line of treeline controller. Times are in seconds. */
#pragma once

#include "common/metrics.h"
#include "common/options.h"
#include "controlplane/controller/drivers/drivers.h"
#include "controlplane/update/settings.h"
#include "planner/demand/estimate/estimate.h"
#include "planner/placement/placement.h"

struct settings {
	const char *site, *state;
	struct word_list sockets;
	bool is_dry_run, is_once, json;
	struct metrics_address metrics; /* its text is NULL without */

	double interval; /* between two looks at the routers */
	double replan;
	double shift; /* the rise in distance that brings a round forward, as a fraction */
	double window; /* of the history */
	uint64_t pairs;
	struct estimate_weights weights;

	struct placement_options placement;
	double time_limit;
	double min_gain;

	uint64_t warm_rate; /* bytes a second */
	double grace, audit, patience;
	struct driver_settings drivers;
	struct update_settings update;
};

/* Returns OPTIONS_GO_ON, or the exit status. Either way, settings_free() follows. */
int settings_parse(struct settings *settings, int argc, char **argv);
void settings_free(struct settings *settings);
