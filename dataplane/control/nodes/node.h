/*
 * What a router knows of a node beyond the site file. It goes by name and lasts as long as the
 * router, so it holds when a reload numbers the nodes anew, or drops one and brings it back.
 */
#pragma once

#include <stddef.h>

#include "config/node.h"

struct node {
	char name[LIMIT_NODE_NAME + 1]; /* never changes, so any thread may read it */
	node_id id; /* in the present site, or NODE_NONE */
	bool is_drained, has_failed;
	uint64_t streak; /* probes in a row that have spoken against `has_failed` */

	uint64_t carried; /* added to the workers' counter, it gives the requests so far */
	uint64_t measured; /* those requests when `load` was last worked out */
	double load;

	size_t exclusions; /* objects whose copy here must not be served */
	bool is_left_out; /* it gets no requests at all, so workers are spared its exclusions */
	struct node *next;
};
