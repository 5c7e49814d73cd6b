#include "controlplane/fleet/store/piece.h"

#include <string.h>

#include "common/hash.h"
#include "config/plan/file.h"
#include "controlplane/fleet/store/link.h"

#define CHECKSUM_HEADER "Treeline-Checksum" /* of the plain bytes */
#define ENCODING_HEADER "Treeline-Encoding"
#define ENCODING "zstd"
#define LEVEL 1 /* the next ones take longer, and make a plan no shorter */

void piece_codec_free(struct piece_codec *codec)
{
	ZSTD_freeCCtx(codec->compressor);
	ZSTD_freeDCtx(codec->decompressor);
	buffer_free(&codec->scratch);
}

/* Gives the plain bytes if they get no shorter. */
static struct span compress(struct piece_codec *codec, struct span plain)
{
	size_t length;

	codec->compressor = codec->compressor ?: ZSTD_createCCtx();
	if (!codec->compressor)
		return plain;
	buffer_truncate(&codec->scratch, 0);
	length = ZSTD_compressCCtx(codec->compressor, buffer_extend(&codec->scratch, plain.length),
				   plain.length - 1, plain.data, plain.length, LEVEL);
	return ZSTD_isError(length) ? plain : (struct span){ codec->scratch.data, length };
}

natsStatus piece_wrap(struct piece_codec *codec, struct span bytes, uint64_t seed,
		      const char *subject, const char *reply, natsMsg **message)
{
	struct span body = codec->compresses ? compress(codec, bytes) : bytes;
	natsStatus status = natsMsg_Create(message, subject, reply, body.data, (int)body.length);
	char checksum[PLAN_ID_TEXT];

	if (status == NATS_OK)
		status = natsMsgHeader_Set(*message, CHECKSUM_HEADER,
					   plan_id_format(hash_span(bytes, seed), checksum));
	if (status == NATS_OK && body.data != bytes.data)
		status = natsMsgHeader_Set(*message, ENCODING_HEADER, ENCODING);
	return status;
}

static bool decode(struct piece_codec *codec, natsMsg *message, char *target, size_t length)
{
	struct span body = link_body(message);

	if (strcmp(link_header(message, ENCODING_HEADER), ENCODING) != 0) {
		memcpy(target, body.data, MIN(body.length, length));
		return body.length == length;
	}
	codec->decompressor = codec->decompressor ?: ZSTD_createDCtx();
	return codec->decompressor && ZSTD_decompressDCtx(codec->decompressor, target, length,
							  body.data, body.length) == length;
}

bool piece_unwrap(struct piece_codec *codec, natsMsg *message, uint64_t seed, char *target,
		  size_t length)
{
	char checksum[PLAN_ID_TEXT];

	if (!decode(codec, message, target, length))
		return false;
	plan_id_format(hash_span((struct span){ target, length }, seed), checksum);
	return strcmp(link_header(message, CHECKSUM_HEADER), checksum) == 0;
}
