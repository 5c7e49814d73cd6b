/* The journal's bytes: changes to drains and exclusions. docs/operations.md gives the layout. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"
#include "common/limits.h"
#include "common/text.h"

#define RECORDS_VERSION 1

/* The file stores these letters. */
enum record_kind {
	RECORD_DRAIN = 'D',
	RECORD_ENABLE = 'E',
	RECORD_EXCLUDE = 'X',
	RECORD_ADMIT = 'A',
};

struct record {
	enum record_kind kind;
	const char *node;
	struct span key; /* empty for a whole node */
};

void records_begin(struct buffer *bytes);
void records_add(struct buffer *bytes, const struct record *record);

/* `record->node` lasts only for the call. */
typedef void record_reader(void *context, const struct record *record);

/* Bytes that belong to no sound record. */
struct records_damage {
	size_t inside; /* before the last sound record */
	size_t tail; /* after it, as a crash leaves them */
};

/* Reads every sound record. Only a newer version is an error. */
int records_read(struct span bytes, record_reader *read, void *context,
		 struct records_damage *damage, struct error *err);
