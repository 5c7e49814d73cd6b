/* The options that treeline update and the controller share. */
#pragma once

#include "common/options.h"
#include "planner/consistency/refresh.h"

struct update_settings {
	const char *threshold_text, *lifetime_text; /* NULL if not given */
	struct refresh_rule rule;
};

/* Rows of a command's option table. */
/* clang-format off */
#define OPTIONS_UPDATE(settings)                                                             \
	{ "threshold", "N", "requests in a lifetime that earn a replica a refresh (1)",      \
	  .text = &(settings)->threshold_text },                                             \
	{ "lifetime", "TIME", "of an object whose updates have not been seen yet (1h)",      \
	  .text = &(settings)->lifetime_text }
/* clang-format on */

/* Follows options_parse(), and fills in the rule. Returns OPTIONS_GO_ON or the exit status. */
int update_settings_read(struct update_settings *settings, const struct usage *usage);
