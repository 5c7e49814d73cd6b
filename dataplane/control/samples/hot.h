/* The policy `adc`: finds the unplanned objects that are hot, and says so in the exceptions. */
#pragma once

#include "dataplane/control/exceptions/table.h"

struct hot_objects;

struct hot_objects *hot_objects_create(struct exceptions *exceptions);
/* Hands every object back. */
void hot_objects_free(struct hot_objects *hot);

/* `now` is in seconds, and never goes back. */
void hot_objects_count(struct hot_objects *hot, uint64_t hash, double now);
void hot_objects_cool(struct hot_objects *hot, double now);
