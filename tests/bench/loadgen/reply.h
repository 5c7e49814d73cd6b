/* The check of one HTTP reply. */
#pragma once

#include "common/text.h"

/*
 * Whether `reply` is a whole 302 whose Location is exactly `base` and then `target`. *hint, at
 * first 0, remembers where that header stood last time.
 */
bool reply_redirects_to(struct span reply, struct span base, struct span target, size_t *hint);
