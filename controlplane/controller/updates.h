/* The controller's part in updates: it knows the plan and the demand, and tries again by itself. */
#pragma once

#include "controlplane/controller/rollout/rollout.h"
#include "controlplane/update/service.h"

struct updates {
	const struct rollout *rollout; /* NULL in a dry run */
	struct refresh_rule rule; /* unless a message has its own */
	struct updater updater;
	struct update_service *service; /* may be NULL */
	size_t reachable; /* routers */
};

/* Follows rollout_init(), and borrows all that the rollout has. */
int updates_init(struct updates *updates, struct event_base *base, const struct rollout *rollout,
		 struct error *err);
/* Also after a failed updates_init(), or none. */
void updates_free(struct updates *updates);

/* Tries again what is left undone, unless that is another controller's to do. */
void updates_mend(struct updates *updates);
/* For a routers_listener. */
void updates_note_views(struct updates *updates);
