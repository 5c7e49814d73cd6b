/* Cuts a JSON array that is too long for one message. */
#pragma once

#include <jansson.h>

#include "common/limits.h"

/* Leaves room for the rest of a request. */
#define SLICE_OF_CONTROL_LINE (LIMIT_CONTROL_LINE - 1024)

/* A new array of the items from *next on that fit in `bytes`, and at least one. Advances *next. */
json_t *slices_take(const json_t *items, size_t *next, size_t bytes);
