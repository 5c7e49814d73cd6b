/* What `treeline plan` and `treeline show` say about a plan. */
#pragma once

#include <jansson.h>

#include "config/plan/plan.h"

json_t *plan_report_build(const struct plan *plan);
void plan_report_print(const json_t *report);
