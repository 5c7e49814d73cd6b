/* Changing plans: build aside, check, store, swap, wait, free. A failure changes nothing. */
#pragma once

#include "dataplane/router.h"

/* Opens --state, and takes the stored plans or --plan. Nothing is published yet. */
int plans_start(struct router *router, struct error *err);

/* A plan that sends everything to the origin. */
struct plan_tables *plans_build_empty(const struct router *router, const struct site *site,
				      struct error *err);

/* These two are slow, and are for the lane `building`. */
struct plan_tables *plans_build(const struct router *router, struct span bytes, struct error *err);
int plans_store(const struct router *router, const struct plan_tables *tables, struct span bytes,
		struct error *err);

/* Takes stored tables. Returns those that are left over, if any, which no worker reads. */
struct plan_tables *plans_install(struct router *router, struct plan_tables *tables);
/* The live plan and the previous one change places. */
void plans_swap(struct router *router);
void plans_announce(const struct router *router);
