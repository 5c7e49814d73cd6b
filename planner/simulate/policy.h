/*
 * A policy decides where a request goes and what the caches keep. It only says which servers a
 * request visited; replay.h turns that into figures, the same way for all.
 */
#pragma once

#include "planner/simulate/lru.h"
#include "planner/simulate/scenario.h"

/* The servers that one request visited, in order. The last one had the object. */
struct journey {
	node_id *visits; /* room for every node, twice */
	size_t count;
};

/* One policy at work on one budget. */
struct run {
	const struct policy *policy;
	struct scenario *scenario;
	uint64_t budget;
	uint64_t *storage; /* by node_id: what start() gives each node */
	struct lru *caches; /* by node_id; each has no room unless start() gives it some */
	void *state; /* the policy's own */
};

struct policy_methods {
	/* On failure it leaves nothing for stop(), which is then not called. */
	int (*start)(struct run *run, struct error *err);
	void (*serve)(struct run *run, node_id leaf, uint32_t object, struct journey *journey);
	void (*stop)(struct run *run); /* may be NULL */
};

enum policy_family {
	POLICY_PLANNED, /* its name is a placement algorithm's */
	POLICY_PLAN_SIZED,
	POLICY_UNPLANNED, /* what a site could run without a planner */
};

struct policy {
	const char *name;
	const char *about;
	enum policy_family family;
	const struct policy_methods *methods;
};

#define POLICY_COUNT 10

extern const struct policy policies[POLICY_COUNT];

/* The error offers the nearest name. */
const struct policy *policy_find(const char *name, struct error *err);

/* For the policies themselves. */

extern const struct policy_methods planned_methods, lru_plan_methods, lru_equal_methods,
	lru_big_top_methods, group_hash_methods, carp_methods, adc_methods;

static inline void journey_visit(struct journey *journey, node_id node)
{
	journey->visits[journey->count++] = node;
}

/* Makes each node's cache as large as its storage. */
void run_open_caches(struct run *run);

/* Visits a node's cache, which fetches and keeps the object if it lacks it. True on a hit. */
bool run_ask_cache(struct run *run, node_id node, uint32_t object, struct journey *journey);
