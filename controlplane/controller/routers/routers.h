/*
 * The routers, as the controller sees them: demand and views come in, and plans go out. A
 * transport fills in `routers_ops` and keeps the views: local.c over control sockets, and fleet/
 * over NATS.
 */
#pragma once

#include <jansson.h>

#include "common/options.h"
#include "config/site/site.h"

struct event_base;

/* What a router last said of itself. */
struct router_view {
	const char *name;
	bool is_reachable;
	double last_seen; /* on clock_seconds(); at first, when the controller started */
	uint64_t plan_id; /* 0 if it has none */
	struct node_set unusable; /* down or drained, as the site numbers them */
};

/* Frees the reply. */
typedef void routers_answer(void *caller, json_t *reply);

/* All run on the loop. What they are given is borrowed. */
struct routers_listener {
	void *context;
	/* [[leaf, key, requests], ...] for the `seconds` that have just ended. */
	void (*counted)(void *context, double seconds, json_t *counts);
	void (*views_changed)(void *context);
	/* Answers ask_plan(). Without bytes, `err` says why. */
	void (*gave_plan)(void *context, struct span bytes, const struct error *err);
	/* May come just before that, with the plan that the routers had earlier. */
	void (*gave_leftovers)(void *context, struct span bytes);
	/* All that is excluded, by whichever controller. Never comes amid a batch of admissions. */
	void (*gave_exclusions)(void *context, const json_t *objects);
	/* A message about updates. `answer` runs once, unless the routers are closed first. */
	void (*ordered)(void *context, struct span line, routers_answer *answer, void *caller);
};

/* Runs from the loop. `err` is NULL if every live router has applied the batch. */
typedef void routers_applied(void *context, const struct error *err);

struct routers {
	const struct routers_ops *ops;
	struct router_view *views;
	size_t count;
	/*
	 * Set by the transport: others may have given the routers a plan. No router is reachable
	 * and nothing is published until handover_check() has cleared it.
	 */
	bool is_superseded;
	bool lacks_lease; /* another controller may be at work on the nodes */
	bool stands_by; /* and is, as far as this one can tell */
};

struct routers_ops {
	/* Asks every router for its view and its demand. */
	void (*poll)(struct routers *routers);
	/* Copies the bytes, and from now on gives them to every router that has another plan. */
	void (*publish)(struct routers *routers, uint64_t id, struct span bytes);
	void (*ask_plan)(struct routers *routers, size_t router);
	/*
	 * Both borrow [{"key": K, "nodes": [NAME, ...]}, ...], which fits a line of the control
	 * protocol. One batch is under way at a time, and close() ends it unanswered.
	 */
	void (*exclude)(struct routers *routers, json_t *objects, routers_applied *done,
			void *context);
	void (*admit)(struct routers *routers, json_t *objects, routers_applied *done,
		      void *context);
	void (*close)(struct routers *routers);
};

/*
 * Opens the site's fleet if it has one, and else the sockets. With `only_watches`, the routers'
 * counts are left for another controller to take.
 */
struct routers *routers_open(struct event_base *base, const struct site *site,
			     const struct word_list *sockets, bool only_watches,
			     const struct routers_listener *listener, struct error *err);
struct routers *routers_open_fleet(struct event_base *base, const struct site *site,
				   bool only_watches, const struct routers_listener *listener,
				   struct error *err);
struct routers *routers_open_local(struct event_base *base, const struct site *site,
				   const struct word_list *sockets, bool only_watches,
				   const struct routers_listener *listener, struct error *err);

/* Whether some router is reachable, and all that were in the last `patience` seconds serve `id`. */
bool routers_all_serve(const struct routers *routers, uint64_t id, double patience);

/* Whether half or more of the reachable routers send the node nothing. */
bool routers_avoid(const struct routers *routers, node_id node);

size_t routers_count_reachable(const struct routers *routers);
