/* What `treeline plan` and `treeline show` say about a plan. */
#pragma once

#include <jansson.h>

#include "planner/placement/placement.h"

json_t *plan_report_build(const struct plan *plan);
void plan_report_print(const json_t *report);

/* What more of each limit would buy. Only the run that made the plan knows. */
void plan_report_add_prices(json_t *report, const struct placement_price *prices,
			    enum amount_unit unit);
/* A storage price as it is reported: for a gigabyte, or for a copy. */
json_t *plan_report_storage_price(double price, enum amount_unit unit);
bool plan_report_counts_bytes(const json_t *report);

json_t *plan_report_build_moves(const struct moves *moves);
void plan_report_print_moves(const json_t *moves);
