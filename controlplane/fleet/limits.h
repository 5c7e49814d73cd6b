/* The fleet's fixed limits. docs/fleet.md states them. */
#pragma once

#include "config/site/site.h"

enum {
	FLEET_FORMAT = 1, /* of the head, and of reports */
	FLEET_NAME_SIZE = SITE_FLEET_NAME + 1,

	LIMIT_FLEET_ROUTERS = 1 << 14,
	LIMIT_FLEET_MESSAGE = 512 << 10, /* or less, if the server takes less */
	LIMIT_FLEET_WINDOW = 8, /* pieces under way at once */
	LIMIT_FLEET_BATCHES = 32, /* of exclusions, before they are folded into one */
	LIMIT_FLEET_REPORT_HOURS = 24, /* for which a silent router stays listed */

	LIMIT_FLEET_REQUEST_MS = 2000,
	LIMIT_FLEET_PIECE_MS = 5000,
	LIMIT_FLEET_RELAY_SECONDS = 300, /* for the leader to carry out one message */
	LIMIT_FLEET_CONFLICTS = 32, /* lost races, in one change of the head */
};
