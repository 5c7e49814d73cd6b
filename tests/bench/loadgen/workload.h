/* What to ask, from where, and the right answers: the files that support/workload.py writes. */
#pragma once

#include <assert.h>
#include <stdint.h>

#include "common/buffer.h"
#include "common/error.h"
#include "common/text.h"

#define WORKLOAD_LEAVES 16
#define WORKLOAD_NODES 26 /* each goes by a letter */
#define WORKLOAD_TARGET_ROOM 45
/* How many requests ahead an object is prefetched. */
#define WORKLOAD_AHEAD 16

/* One cache line holds all that a request and the check of its reply need. */
struct object {
	char target[WORKLOAD_TARGET_ROOM];
	uint8_t length;
	uint16_t sum; /* the target's part of an Internet checksum, at an even offset */
	uint8_t nodes[WORKLOAD_LEAVES]; /* where each leaf must be sent */
};

static_assert(sizeof(struct object) == CACHE_LINE, "an object fills a cache line");

/* In host order. */
struct address_range {
	uint32_t first, count;
};

struct workload {
	struct span nodes[WORKLOAD_NODES]; /* base URLs, pointing into `text` */
	struct address_range leaves[WORKLOAD_LEAVES];
	struct object *objects;
	/* Copies of objects, in the order asked: reading them at random costs a TLB miss each. */
	struct object *requests;
	size_t node_count, leaf_count, object_count, object_room, request_count;
	size_t next;
	struct buffer text;
};

/* Fills a zeroed workload, which the caller frees even on failure. */
int workload_load(struct workload *workload, const char *answers, const char *requests,
		  struct error *err);
void workload_free(struct workload *workload);

/* The stream starts over at its end. */
static inline const struct object *workload_next(struct workload *workload)
{
	size_t at = workload->next;

	workload->next = at + 1 == workload->request_count ? 0 : at + 1;
	/* Non-temporal, to leave the shared cache to the router. */
	if (LIKELY(at + WORKLOAD_AHEAD < workload->request_count))
		__builtin_prefetch(&workload->requests[at + WORKLOAD_AHEAD], 0, 0);
	return &workload->requests[at];
}
