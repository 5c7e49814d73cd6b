/* Which replicas of a changed object get the new version at once, and from where. */
#pragma once

#include "planner/consistency/lifetime.h"
#include "planner/consistency/paths.h"

struct refresh_rule {
	double threshold; /* the least priority that earns a refresh */
	double lifetime; /* seconds, where no history says better */
};

#define REFRESH_RULE_USUAL ((struct refresh_rule){ .threshold = 1, .lifetime = 3600 })

double refresh_lifetime(const struct refresh_rule *rule, const struct lifetime_history *history);

/* A replica's priority is the requests that it expects in the lifetime. */
static inline bool refresh_is_due(const struct refresh_rule *rule, double rate, double lifetime)
{
	return rate * lifetime >= rule->threshold;
}

struct transfer {
	node_id node;
	bool is_doubtful; /* it may not answer, so no other transfer is to wait for it */
	node_id source; /* the result */
};

/*
 * Gives each transfer the cheapest source among the `fresh` nodes and the transfers before it, and
 * puts them in that order. The origin is a source only while there is no other, so it sends one
 * copy at most, unless all transfers are doubtful.
 */
void refresh_choose_sources(struct paths *paths, const node_id *fresh, size_t fresh_count,
			    struct transfer *transfers, size_t count);
