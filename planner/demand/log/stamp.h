/* Time stamps, as whole seconds since 1970. One that names no zone is taken as UTC. */
#pragma once

#include "common/text.h"

/* Takes "10/Oct/2000:13:55:36", with any fraction and zone, from the start of `rest`. */
bool stamp_take_common(struct span *rest, int64_t *time);

/* The same, or ISO 8601, or seconds, milli-, micro- or nanoseconds since 1970. */
bool stamp_take(struct span *rest, int64_t *time);
