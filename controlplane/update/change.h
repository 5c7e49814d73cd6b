/*
 * One new version of one object, on its way through the nodes. Every cache is dealt with, planned
 * or not: each stores whatever it is asked for, so no record can say that it has no copy.
 */
#pragma once

#include <jansson.h>
#include <sys/queue.h>

#include "controlplane/update/book.h"
#include "planner/consistency/refresh.h"

enum replica_result {
	REPLICA_PENDING,
	REPLICA_ABSENT, /* the node had no copy */
	REPLICA_PURGED,
	REPLICA_REFRESHED,
	REPLICA_STALE, /* it may have an old copy still */
	REPLICA_SPARED, /* no cache, or cleaned by an earlier attempt */
};

struct replica {
	struct change *change;
	node_id node, source;
	bool refreshes, is_doubtful;
	bool is_started, is_announced; /* by the crew; to the routers, as clean */
	enum replica_result result;
	double rate; /* NAN if no plan has it */
	char *error; /* NULL unless something failed */
	STAILQ_ENTRY(replica) link;
};

struct change {
	struct request *request;
	size_t place; /* in the request's report */
	struct span key; /* its own */
	bool is_retry; /* of what an earlier change left undone */
	double asked; /* on clock_seconds() */

	double lifetime;
	struct replica *replicas; /* by node_id; NULL until it is decided */
	size_t node_count, pending;
	bool is_gone; /* the origin has no such object to cache */
	struct crew *crew; /* NULL until the routers have answered its exclusion */
	bool is_guarded; /* all of them have applied that */
	bool is_in_notice, has_failed_admission;
	TAILQ_ENTRY(change) link;
};

struct change *change_create(struct span key);
void change_free(struct change *change);

struct change_facts {
	struct paths *paths;
	const struct node_set *stale; /* the nodes to deal with */
	const struct node_set *doubtful;
	const double *rates; /* by node_id */
	struct refresh_rule rule;
	const struct lifetime_history *history;
};

/* Chooses between refresh and invalidation for each node, and the source of each refresh. */
void change_decide(struct change *change, const struct change_facts *facts);

/* Whether the replica has yet to be started, and waits for no other. */
bool change_may_start(const struct change *change, const struct replica *replica);

/* Those that were to be refreshed from the replica get another source, unless it is fresh. */
void change_settle(struct replica *replica, enum replica_result result);

/* Leaves out the nodes that neither have a planned copy nor turned out to hold one. */
json_t *change_describe(const struct change *change, const struct site *site);
