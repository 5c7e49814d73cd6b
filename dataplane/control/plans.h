/* Changing plans: build aside, check, store, swap, wait for readers, free. A failure changes
 * nothing. */
#pragma once

#include "dataplane/router.h"

/* Opens --state, and takes the stored plans or --plan. Nothing is published yet. */
int plans_start(struct router *router, struct error *err);

int plans_load(struct router *router, struct span bytes, struct error *err);
int plans_roll_back(struct router *router, struct error *err);
