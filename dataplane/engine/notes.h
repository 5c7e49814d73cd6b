/*
 * What a worker tells the control thread: a ring of bytes with one writer and one reader. Neither
 * ever waits, and a note that does not fit is not written.
 */
#pragma once

#include <stdalign.h>
#include <stddef.h>
#include <stdint.h>

#include "common/macros.h"

/* A second or two of samples, since the control thread may be that long over a large plan. */
#define NOTES_BYTES (4U << 20)

enum note_kind {
	NOTE_SKIP, /* fills the end of the ring; readers never see it */
	NOTE_SAMPLE, /* struct sample */
	NOTE_NEIGHBOUR, /* struct neighbour_note */
};

struct note {
	uint32_t size; /* with this header and padding */
	uint32_t kind;
	char body[];
};

/* Starts as zeros. */
struct notes {
	alignas(CACHE_LINE) uint64_t written;
	uint64_t writing; /* where the open note ends */
	uint64_t read_as_seen; /* spares the writer the reader's cache line */
	alignas(CACHE_LINE) uint64_t read;
	alignas(CACHE_LINE) char bytes[NOTES_BYTES];
};

/* Room for a body, or NULL if the ring is full. The reader sees it after notes_commit(). */
void *notes_open(struct notes *notes, enum note_kind kind, size_t length);
void notes_commit(struct notes *notes);

typedef void note_reader(void *context, const struct note *note);

/* Reads the notes that have been committed so far. */
void notes_read(struct notes *notes, note_reader *read, void *context);
