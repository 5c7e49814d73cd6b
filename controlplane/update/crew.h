/* Does the replicas' work on the nodes, a few at a time on each: clean, and then perhaps fill. */
#pragma once

#include "controlplane/controller/drivers/drivers.h"
#include "controlplane/update/change.h"

struct crew_node {
	STAILQ_HEAD(, replica) queue;
	unsigned int busy;
	double silent_at; /* when it last failed to answer, on clock_seconds() */
	struct error silence;
};

struct crew {
	const struct site *site;
	struct drivers *drivers;
	const bool *only_purges; /* a fill could land behind another controller's update */
	void (*progressed)(void *context); /* some replica has its result */
	void *context;

	struct crew_node *nodes; /* by node_id */
	struct node_set silent; /* those whose last operation got no answer */
	size_t busy, turn;
};

/* The members up to `context` are set, and the rest are zero. A zeroed crew may be freed. */
void crew_init(struct crew *crew);
void crew_free(struct crew *crew);

/* The change must last until none of its replicas is pending. */
void crew_take(struct crew *crew, struct change *change);
