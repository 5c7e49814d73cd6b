/* Hands the workers' samples to all that use them. */
#pragma once

#include "dataplane/router.h"

struct samples {
	struct demand_window *demand;
	struct hot_objects *hot; /* NULL but under the policy `adc` */
	struct access_log *log; /* NULL without --access-log */
};

int samples_start(struct router *router, struct error *err);
void samples_stop(struct router *router);
/* For a new router->site. The caller publishes. */
void samples_follow_site(struct router *router);

void samples_take(struct router *router, const struct sample *sample);
/* After the samples that were waiting, even if there were none. */
void samples_end_round(struct router *router);
