/* Sorting objects by key. */
#pragma once

#include "planner/demand/demand.h"

/* The indices of objects with distinct keys, in span_compare()'s order. The caller frees them. */
uint32_t *key_order_make(const struct demand_object *objects, size_t count);
