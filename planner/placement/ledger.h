/*
 * The gains of an object that very many leaves ask for, kept from one step to the next. Such an
 * object gets very many copies too, and each changes the servers of only a few leaves.
 */
#pragma once

#include "planner/placement/problem.h"

/* What a copy at one node would bring, or what the copy there serves. */
struct ledger_entry {
	double gain, draw;
	uint16_t gainers; /* the leaves behind `gain`, so that rounding cannot leave a rest */
	uint16_t served;
};

struct ledger {
	uint32_t object;
	struct ledger_entry *entries; /* by node; NULL while it is unused */
	double *rates; /* by leaf */
	const struct candidate **servers; /* by leaf; NULL for one that does not ask */
};

struct ledgers {
	const struct problem *problem;
	struct ledger *items; /* an object has one place, and may lose it to another */
	size_t count;

	/* By node: where it stands among the candidates of each leaf that it may serve. */
	struct reach *reaches;
	size_t *starts;
};

void ledgers_init(struct ledgers *ledgers, const struct problem *problem);
void ledgers_free(struct ledgers *ledgers);

/* NULL if the object has none. */
struct ledger *ledgers_find(const struct ledgers *ledgers, uint32_t object);
/* Starts the object's ledger from its leaves and their servers. */
void ledgers_open(struct ledgers *ledgers, uint32_t object, const struct leaf_rate *rates,
		  const struct candidate *const *servers, size_t count);

/* Moves to `node` the leaves that prefer it, and adds their rates to their old servers' relief. */
void ledger_add_copy(const struct ledgers *ledgers, struct ledger *ledger, node_id node,
		     double *relief);
