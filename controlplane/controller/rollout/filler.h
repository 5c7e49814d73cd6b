/* Makes the nodes match the ledger: warms what is wanted, checks what is held, purges the rest. */
#pragma once

#include "controlplane/controller/rollout/ledger.h"
#include "controlplane/controller/settings.h"

/* In the order of precedence. */
enum chore {
	CHORE_PURGE,
	CHORE_WARM,
	CHORE_RETRY, /* a warm-up that has failed before, which nothing waits for */
	CHORE_CHECK,
	CHORES,
};

struct chore_queue {
	uint32_t *copies; /* indexes into the ledger */
	size_t next, count, capacity;
};

struct filler_node {
	struct chore_queue queues[CHORES];
	unsigned int busy, busy_warming;
	bool is_avoided; /* by the routers */
	unsigned int silences; /* times in a row that it did not answer */
	double rests_until;
	double lost_since; /* avoided or silent; INFINITY if it is neither */

	/* As of the last survey. */
	uint64_t used; /* in the unit of its capacity */
	size_t held, to_warm, to_purge, failing;
};

struct filler_listener {
	void *context;
	void (*progressed)(void *context); /* another survey is worth its time */
	void (*doubts)(void *context, struct span key); /* the object is not what was planned */
};

struct filler {
	const struct settings *settings;
	const struct site *site;
	struct ledger *ledger;
	struct drivers *drivers;
	struct filler_listener listener;

	bool may_purge; /* set by the owner */
	/* Cleared by the owner. Since when the copies that could be routed differ, or INFINITY. */
	double news_since;
	bool has_purged;

	struct filler_node *nodes; /* by node_id */
	uint32_t *order; /* the ledger's indexes, hottest first */
	size_t turn, busy;
	double next_warming; /* as the rate allows */
	struct event *timer;
	unsigned int complaints;
	double complaints_since;
};

/* The members up to `listener` are set, and the rest are zero. A zeroed filler may be freed. */
void filler_init(struct filler *filler, struct event_base *base);
void filler_free(struct filler *filler);

/* Must follow each merge into the ledger. */
void filler_reorder(struct filler *filler);

/* An avoided node is left alone, and all that it holds is checked when it is back. */
void filler_set_avoided(struct filler *filler, node_id id, bool is_avoided);

/* Lists what is due, and starts on it. */
void filler_survey(struct filler *filler);

/* Whether first attempts to warm are outstanding, on nodes that answer. */
bool filler_is_warming(const struct filler *filler);

void filler_note_news(struct filler *filler);
