/*
 * A plan in the form that answers requests. It is built once and only read afterwards. Nodes are
 * numbered as in the plan; steering.h joins it to a site.
 *
 * A route id is one of two things. With its lowest bit clear it is the set of holders itself, a bit
 * for each of the nodes 1 to 31, so a small site needs nothing beyond the object's bucket. With
 * that bit set it is the index of a struct route, which objects with the same holders share.
 */
#pragma once

#include "common/hash.h"
#include "config/plan/plan.h"
#include "routing/object_table.h"
#include "routing/preference.h"

#define ROUTE_INDEXED 1U
#define ROUTE_SET_NODES 32 /* with the origin, whose bit is ROUTE_INDEXED */

struct plan_stream;

struct route {
	const node_id *holders;
	const struct plan_share *shares;
	uint32_t holder_count;
	uint32_t share_count;
};

/* preference_choose() for one leaf, worked out for each byte that a set of holders can have. */
struct set_choice {
	uint8_t rank[sizeof(route_id)][256];
	uint8_t node[ROUTE_SET_NODES]; /* by rank */
};

struct route_table {
	struct object_table objects;
	uint64_t seed;
	struct set_choice *set_choices; /* by leaf; NULL if the plan has too many nodes for sets */
	struct preference *preferences; /* by leaf */
	struct route *routes;
	const struct plan *plan;
	size_t object_count;
	size_t bytes; /* all that the table holds */
	struct arena arena;
};

/*
 * The plan must outlive the table, but its objects may be dropped. `seed` keys the hash: keep it
 * secret, and nobody can aim at a bucket.
 */
struct route_table *route_table_create(const struct plan *plan, uint64_t seed,
				       enum cpu_vectors vectors, struct error *err);
/* The same, with the objects of a stream. */
struct route_table *route_table_create_from(const struct plan *plan, struct plan_stream *objects,
					    uint64_t seed, enum cpu_vectors vectors,
					    struct error *err);
void route_table_free(struct route_table *table);

static inline uint64_t route_table_hash(const struct route_table *table, struct span key)
{
	return hash_span(key, table->seed);
}

/* For one key at a time. A burst hashes, prefetches, and then calls table->objects.find. */
route_id route_table_find(const struct route_table *table, struct span key);

node_id route_table_choose_indexed(const struct route_table *table, route_id id, node_id leaf,
				   const struct node_set *usable, uint32_t flow);

/*
 * The node for a request from `leaf`: NODE_ORIGIN if the route is ROUTE_NONE or no usable node in
 * the leaf's order holds the object. `flow` is a well-mixed number that picks among shares.
 */
static inline node_id route_table_choose(const struct route_table *table, route_id route,
					 node_id leaf, const struct node_set *usable, uint32_t flow)
{
	const struct set_choice *choice;
	uint32_t set;

	if (UNLIKELY(route & ROUTE_INDEXED || !table->set_choices))
		return route_table_choose_indexed(table, route, leaf, usable, flow);
	choice = &table->set_choices[leaf];
	set = route & (uint32_t)usable->words[0];
	return choice
		->node[MIN(MIN(choice->rank[0][set & 0xff], choice->rank[1][set >> 8 & 0xff]),
			   MIN(choice->rank[2][set >> 16 & 0xff], choice->rank[3][set >> 24]))];
}

/* Spells a route out, for explaining it. `holders` has room for ROUTE_SET_NODES. */
struct route route_table_describe(const struct route_table *table, route_id id, node_id *holders);

/* The shares of one leaf, which may be none. */
const struct plan_share *route_shares_of(const struct plan_share *shares, size_t share_count,
					 node_id leaf, size_t *count);
