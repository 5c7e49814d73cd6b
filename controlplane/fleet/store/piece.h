/* One piece of a parcel as a message: its checksum, and its bytes, perhaps compressed. */
#pragma once

#include <nats/nats.h>
#include <zstd.h>

#include "common/buffer.h"
#include "common/text.h"

/* Kept for the length of a transfer. Starts as { 0 }. */
struct piece_codec {
	bool compresses; /* the pieces that get shorter by it */
	ZSTD_CCtx *compressor;
	ZSTD_DCtx *decompressor;
	struct buffer scratch;
};

void piece_codec_free(struct piece_codec *codec);

/* `seed` differs for each piece, so that a sound one in the wrong place fails its check too. */
natsStatus piece_wrap(struct piece_codec *codec, struct span bytes, uint64_t seed,
		      const char *subject, const char *reply, natsMsg **message);

/* False unless the message has just `length` sound bytes. Writes to `target` either way. */
bool piece_unwrap(struct piece_codec *codec, natsMsg *message, uint64_t seed, char *target,
		  size_t length);
