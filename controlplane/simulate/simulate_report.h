/* What treeline simulate prints. */
#pragma once

#include <jansson.h>

#include "planner/simulate/comparison.h"

json_t *simulate_report_build(const struct comparison *comparison);
void simulate_report_print(const json_t *report);
