/*
 * Hashing an object that no plan places onto one of a set of nodes. The answer depends on the key
 * and on the nodes' names and weights alone, so every router gives the same one, and a node that
 * is lost moves no objects but its own. It is built once; choosing only reads, and takes time in
 * proportion to the nodes.
 */
#pragma once

#include "config/site/site.h"

struct unplanned_member {
	uint64_t hash; /* of its name */
	double weight; /* under CARP, the load factor multiplier */
	node_id node;
};

struct unplanned {
	bool is_carp; /* else weighted rendezvous hashing */
	struct unplanned_member *members; /* by weight, then name */
	size_t count;
};

/*
 * From plan.unplanned, numbering nodes as the site does, and keeping no pointer into it. `origin`
 * has no members, and `adc` hashes as `rendezvous` does: that is where its cold objects go.
 */
void unplanned_init(struct unplanned *unplanned, const struct site *site);
/* The same for any policy and nodes. */
void unplanned_init_nodes(struct unplanned *unplanned, const struct site *site,
			  enum unplanned_policy policy, const node_id *nodes, size_t count);
void unplanned_free(struct unplanned *unplanned);

/* NODE_ORIGIN if no member is usable. A NULL `usable` means every node. */
node_id unplanned_choose(const struct unplanned *unplanned, struct span key,
			 const struct node_set *usable);
