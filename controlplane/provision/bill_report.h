/* What `treeline provision` prints. */
#pragma once

#include <jansson.h>

#include "planner/provision/provision.h"

/* The plan must have been saved, which gives it its id. */
json_t *bill_report_build(const struct site *site, const struct provision_options *options,
			  const struct provision_result *result);
void bill_report_print(const json_t *report);
