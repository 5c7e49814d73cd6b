/* What `treeline plan --sweep` says. */
#pragma once

#include <jansson.h>

#include "planner/placement/sweep.h"

void sweep_report_add(json_t *report, const struct sweep *sweep, enum amount_unit unit);
void sweep_report_print(const json_t *report);
