/*
 * Carries updates out, for the controller or for a command that runs without one. Each goes:
 * on disk as stale everywhere, excluded at the routers, cleaned or refreshed node by node, and
 * admitted again node by node. Two updates of one object never overlap, since the first could fill
 * a node from a peer behind the second's back.
 */
#pragma once

#include "controlplane/update/crew.h"
#include "controlplane/update/notice.h"

/* Gets a reply with "objects" and "errors", and frees it. */
typedef void request_done(void *context, json_t *reply);

struct order {
	const json_t *names; /* of the objects, as strings */
	bool resumes; /* also takes up all that earlier updates left undone */
	bool is_dry_run;
	struct refresh_rule rule;
};

struct updater {
	const struct site *site;
	struct state *state;
	struct drivers *drivers;
	struct routers *routers;
	/* As replicas_find_rates(). */
	void (*find_rates)(void *context, struct span key, double *rates);
	void *context;

	struct book book;
	struct paths paths;
	struct crew crew;
	struct notice notice;
	struct event *wake;
	TAILQ_HEAD(, change) waiting, active;
	size_t active_count;
	LIST_HEAD(, request) requests;
	bool is_mending, routers_are_well;
	size_t mend_cursor;
	uint64_t updates; /* of objects, since the start */
};

/* The members up to `context` are set, and the rest are zero. Reads the book. */
int updater_init(struct updater *updater, struct event_base *base, struct error *err);
/*
 * Also after a failed updater_init(), or none. The loop must not run between this and closing the
 * drivers and the routers. Requests under way end with no call of `done`.
 */
void updater_free(struct updater *updater);

/* `done` runs once, from the loop. */
void updater_submit(struct updater *updater, const struct order *order, request_done *done,
		    void *context);

/* Tries again what is left undone, unless it is at that already. Meant for a timer. */
void updater_mend(struct updater *updater, struct refresh_rule rule);

/*
 * Takes [{"key": K, "nodes": [NAME, ...]}, ...] as stale, for the next mending. They are what
 * another controller has left excluded, so an update under way may have cleaned them too early.
 */
void updater_inherit(struct updater *updater, const json_t *objects);

/* A router may have lost its exclusions, or missed some. The next mending gives them again. */
void updater_doubt_routers(struct updater *updater);
