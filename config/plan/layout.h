/* What the plan file's encoder and decoder share. */
#pragma once

#include <assert.h>
#include <stdint.h>

#include "config/plan/stream.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are stored as the CPU has them");
static_assert(sizeof(struct plan_share) == 8, "shares are stored as they are in memory");

#define PLAN_MAGIC "TREEPLAN"
#define PLAN_TAG_SUMMARY "INFO"
#define PLAN_TAG_KEY_RULES "KEYS"
#define PLAN_TAG_NODES "NODE"
#define PLAN_TAG_OBJECTS "OBJS"
#define PLAN_TAG_SIZE 4

struct plan_header {
	char magic[8];
	uint32_t version;
	uint64_t length; /* of the file, with header and checksum */
} __attribute__((packed));

/* Key, holders and shares follow it. */
struct plan_object_record {
	uint16_t key_length;
	uint16_t holder_count;
	uint32_t share_count;
	uint64_t size;
	float rate;
} __attribute__((packed));

/* The two halves of plan_add_object(). */
void plan_copy_object(struct plan *plan, const struct plan_object *object);
/* Adds the object to its holders' totals, which the file does not store. */
void plan_count_copies(struct plan *plan, const struct plan_object *object);

/* What plan_validate() finds wrong with an object, or NULL. `before` is the last object's key. */
const char *plan_fault_of_object(const struct plan *plan, const struct plan_object *object,
				 struct span before);

/* Starts a stream over `bytes`, if they are exactly `count` records. */
int plan_stream_frame(struct plan_stream *stream, size_t count, struct span bytes,
		      struct error *err);
