/* A running router, as its control thread sees it. Workers see only the published snapshot. */
#pragma once

#include <event2/event.h>

#include "dataplane/arguments.h"
#include "dataplane/control/lane.h"
#include "dataplane/control/state.h"
#include "dataplane/sockets/sockets.h"
#include "dataplane/worker.h"

struct router {
	const struct arguments *arguments;
	struct event_base *loop;
	double started;
	uint64_t seed; /* of every route table */

	/* Only the jobs of `building` change these four, so its thread may read them. */
	struct site_tables *site;
	struct plan_tables *no_plan; /* sends everything to the origin */
	struct plan_tables *plan, *previous; /* either may be NULL */

	struct hop_table *hops;
	struct state *state; /* NULL without --state */
	struct publisher publisher;

	struct lane *building; /* plans and sites */
	struct lane *reporting; /* long replies */
	struct nodes *nodes;
	struct health *health; /* NULL if the site asks for no checks */
	struct exceptions *exceptions;
	struct journal *journal; /* NULL without --state */
	struct samples *samples;
	struct metrics_server *metrics; /* NULL without --metrics */
	bool reload_has_failed;

	struct sockets *sockets; /* NULL if the port serves all */
	struct port *port; /* NULL with --sockets, and then there are no hops and no workers */
	struct next_hops *next_hops;
	struct event *reading_notes;
	struct worker **workers;
	size_t worker_count;
};

/* Serves when it returns. Call router_stop() after it, also if it fails. */
int router_start(struct router *router, const struct arguments *arguments, struct event_base *loop,
		 struct error *err);
/* Sees the commands through that are under way. No more may be run. */
void router_finish_commands(struct router *router);
void router_stop(struct router *router);

/* Makes workers follow the router's present state. Older tables may then be freed. */
void router_publish(struct router *router);

/* Takes in what the workers have noted. A timer does it too. */
void router_read_notes(struct router *router);

/* The sum over all workers. The caller frees it. */
struct counters *router_counters(const struct router *router);
