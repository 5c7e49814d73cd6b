/* Keeps router->hops fresh, and the XDP program's way to the origin with it. */
#pragma once

#include "dataplane/router.h"

struct next_hops {
	struct resolver *resolver;
	struct event *timer;
	bool is_settled;
};

/* The port must be open. This publishes the first snapshot. */
int next_hops_start(struct router *router, struct error *err);
/* Gives neighbours a moment to answer, so that the first datagrams find their nodes. */
void next_hops_settle(struct router *router);
/* No worker may be running. */
void next_hops_stop(struct router *router);

/* Resolves for router->site, and publishes; unless `always`, only if a hop has changed. */
void next_hops_refresh(struct router *router, bool always);
