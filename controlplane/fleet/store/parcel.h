/*
 * Bytes of any length in a stream, as numbered pieces. A parcel never changes, and means nothing
 * until the head names it: so it takes effect whole or not at all, and anyone may upload one.
 */
#pragma once

#include "common/buffer.h"
#include "controlplane/fleet/store/streams.h"

struct parcel {
	uint64_t name; /* random; 0 is no parcel */
	uint64_t bytes, piece_bytes; /* before any compression */
	uint64_t checksum;
	uint64_t first; /* no piece has a lower sequence number in the stream */
};

int parcel_put(const struct link *link, const char *stream, struct span bytes, bool compresses,
	       struct parcel *parcel, struct error *err);
/* Fills an empty buffer, which the caller frees either way. Checks each piece, and the whole. */
int parcel_get(const struct link *link, const char *stream, const struct parcel *parcel,
	       struct buffer *bytes, struct error *err);

/* What these fail to remove goes with a later parcel_drop_before(). */
void parcel_drop(const struct link *link, const char *stream, const struct parcel *parcel);
void parcel_drop_before(const struct link *link, const char *stream, uint64_t sequence);
