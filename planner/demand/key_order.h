/* Sorting objects by key. */
#pragma once

#include "planner/demand/demand.h"

/* The indices of objects with distinct keys, as span_compare() orders those. The caller frees them.
 */
uint32_t *key_order_make(const struct demand_object *objects, size_t count);
