/*
 * Routers behind NATS. All that waits on the network runs in three tasks, so that neither a large
 * plan nor a burst of updates holds up the lease. A task's thread touches only the link and its own
 * part; everything else belongs to the loop.
 *
 * A controller that does not lead sees no router as reachable, and so neither plans nor purges. It
 * still counts demand, and has a history when its turn comes.
 */
#pragma once

#include <sys/queue.h>

#include "controlplane/controller/complaint.h"
#include "controlplane/controller/routers/routers.h"
#include "controlplane/controller/task.h"
#include "controlplane/fleet/lease.h"
#include "controlplane/fleet/releases.h"

/* What each task has while it runs. */
struct errand {
	struct task task;
	struct head head;
	int result;
	struct error err;
	struct complaint trouble;
	double rests_until;
};

/* Renews the lease, and takes a roll-out's steps. */
struct keeper {
	struct errand errand;
	struct lease lease;
	struct stage_soak soak;
	struct stage_step step;
	double good_until, renews_at;
	uint64_t known_revision, past_revision; /* for head_is_restored() */
};

/* Carries plans out and in. */
struct courier {
	struct errand errand;
	struct buffer waiting, bytes, older_bytes;
	uint64_t waiting_plan, plan; /* to publish next, and now; or 0 */
	uint64_t replaces;
	bool compresses, is_asked;
	unsigned long era; /* in which the task began */
};

/*
 * Stores one batch of exclusions, and waits for the routers to apply it. A new leader first recalls
 * the fleet's exclusions, which are the record of the nodes that earlier leaders left stale.
 */
struct herald {
	struct errand errand;
	routers_applied *done; /* NULL while there is no batch */
	void *context;
	json_t *objects; /* NULL once stored */
	bool excludes;
	double deadline;
	bool has_recalled; /* the controller knows the exclusions of errand.head */
	bool is_outdated; /* herald_forget() came while the task ran */
	json_t *recalled;
};

/* Takes the updates that are relayed to the leader. */
struct desk {
	natsSubscription *orders;
	LIST_HEAD(, ticket) tickets; /* of those under way */
};

struct fleet {
	struct routers routers; /* first, so that one pointer means both */
	const struct site *site;
	bool only_watches;
	struct routers_listener listener;
	struct link link;
	natsSubscription *reports, *demand;
	struct event *timer;

	struct head head; /* the newest that any task has seen */
	struct roster roster; /* the keeper's until has_roster */
	bool has_roster;
	double leads_until;
	bool leads, shows_routers, has_news;
	uint64_t believed_plan; /* that the controller takes to be the fleet's newest */
	unsigned long era; /* rises whenever the controller is superseded */

	struct keeper keeper;
	struct courier courier;
	struct herald herald;
	struct desk desk;
};

/* fleet.c. Follows every task: takes its head, or complains. Returns whether it went well. */
bool fleet_end_errand(struct fleet *fleet, struct errand *errand);

/* Each of these starts its task, if there is work for it. */
void keeper_advance(struct fleet *fleet, double now);
void courier_advance(struct fleet *fleet, double now);
void herald_advance(struct fleet *fleet, double now);

/* Someone else may have changed the exclusions. */
void herald_forget(struct herald *herald);

void desk_advance(struct fleet *fleet);
void desk_free(struct desk *desk);

/* For routers_ops. */
void courier_publish(struct routers *routers, uint64_t id, struct span bytes);
void courier_ask_plan(struct routers *routers, size_t router);
void herald_exclude(struct routers *routers, json_t *objects, routers_applied *done, void *context);
void herald_admit(struct routers *routers, json_t *objects, routers_applied *done, void *context);
