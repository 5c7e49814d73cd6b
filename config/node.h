/*
 * Sites, plans and tables all number their nodes from 1, and call the origin node 0. A site and a
 * plan each have their own numbering; only names mean the same in both.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/limits.h"

typedef uint16_t node_id;

#define NODE_ORIGIN 0
#define NODE_NONE UINT16_MAX
#define NODE_ORIGIN_NAME "origin"

struct node_set {
	uint64_t words[LIMIT_NODES / 64 + 1];
};

static inline bool node_set_has(const struct node_set *set, node_id node)
{
	return set->words[node / 64] >> node % 64 & 1;
}

static inline void node_set_add(struct node_set *set, node_id node)
{
	set->words[node / 64] |= 1ULL << node % 64;
}

static inline void node_set_remove(struct node_set *set, node_id node)
{
	set->words[node / 64] &= ~(1ULL << node % 64);
}
