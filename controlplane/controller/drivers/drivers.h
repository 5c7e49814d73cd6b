/* What the controller does to nodes and to the origin, in whichever protocol an object has. */
#pragma once

#include "config/site/site.h"

struct event_base;

enum operation_kind {
	OPERATION_SIZE, /* of the object at the origin */
	OPERATION_WARM,
	OPERATION_CHECK, /* whether the node still has its copy */
	OPERATION_PURGE,
	/* A purge that no fetch or warm-up under way can undo. Absent if there is no copy. */
	OPERATION_CLEAN,
	OPERATION_KINDS,
};

enum outcome {
	OUTCOME_DONE,
	OUTCOME_ABSENT, /* the origin has no such object to cache, or a check finds no copy */
	OUTCOME_FAILED,
	OUTCOME_UNREACHABLE, /* the node gave no answer at all */
	OUTCOMES,
};

extern const char *const operation_names[OPERATION_KINDS];
extern const char *const outcome_names[OUTCOMES];

struct operation {
	enum operation_kind kind;
	node_id node;
	struct span key;
	/* Runs once, from the loop, and never from within drivers_start(). */
	void (*done)(const struct operation *operation);
	void *context;
	node_id source; /* of a warm-up */

	void *driver; /* the driver's own */
	enum outcome outcome;
	uint64_t size; /* after a size or a warm-up that is done */
	struct error err; /* unless it is done */
};

struct driver_settings {
	double timeout; /* seconds without a byte */
	uint16_t memcached_port; /* 0 follows listen.memcached */
};

struct operation_counts {
	uint64_t outcomes[OPERATION_KINDS][OUTCOMES];
	uint64_t warmed_bytes;
};

struct drivers *drivers_open(struct event_base *base, const struct site *site,
			     const struct driver_settings *settings, struct error *err);
/* Operations under way end with no call of `done`. */
void drivers_close(struct drivers *drivers);

/* Copies the operation and its key. */
void drivers_start(struct drivers *drivers, const struct operation *operation);

const struct operation_counts *drivers_counts(const struct drivers *drivers);

/* Whether some protocol of the site can warm and purge an object with this key. */
bool drivers_know_key(const struct site *site, struct span key);
/* Whether a node that lacks this object fetches it when a client asks. */
bool drivers_fetch_misses(const struct site *site, struct span key);
