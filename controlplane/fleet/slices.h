/* Cuts a JSON array that is too long for one message. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "common/limits.h"

/* Leaves room for the rest of a request. */
#define SLICE_OF_CONTROL_LINE (LIMIT_CONTROL_LINE - 1024)

/* A new array of 1 to `most` items from *next on, as many as fit in `bytes`. Advances *next. */
json_t *slices_take_most(const json_t *items, size_t *next, size_t bytes, size_t most);

static inline json_t *slices_take(const json_t *items, size_t *next, size_t bytes)
{
	return slices_take_most(items, next, bytes, SIZE_MAX);
}
