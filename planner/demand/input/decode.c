#include "planner/demand/input/decode.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "common/encoding.h"
#include "common/memory.h"
#include "planner/demand/input/unpack.h"

#define RAW_BYTES (16 << 10)
#define TELLING_BYTES 4

struct decoder {
	const char *name;
	struct unpack *unpack;
	const char *encoding; /* NULL if the bytes pass as they are */
	iconv_t converter;
	char *next; /* in `raw` */
	size_t waiting;
	char raw[RAW_BYTES];
};

static ssize_t read_raw(struct decoder *decoder, struct error *err)
{
	ssize_t count;

	decoder->next = memmove(decoder->raw, decoder->next, decoder->waiting);
	count = unpack_read(decoder->unpack, decoder->raw + decoder->waiting,
			    RAW_BYTES - decoder->waiting, err);
	decoder->waiting += (size_t)MAX(count, 0);
	return count;
}

static int recognise(struct decoder *decoder, struct error *err)
{
	const char *encoding;
	ssize_t count = 1;

	while (decoder->waiting < TELLING_BYTES && count)
		if ((count = read_raw(decoder, err)) < 0)
			return -1;
	encoding = encoding_of((struct span){ decoder->raw, decoder->waiting });
	/* A log that was truncated under its writer starts with a hole. */
	if (strcmp(encoding, "UTF-8") == 0 || memcmp(decoder->raw, "\0\0\0", TELLING_BYTES) == 0)
		return 0;
	decoder->converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)decoder->converter == -1)
		return error_errno(err, "%s: cannot read %s", decoder->name, encoding);
	decoder->encoding = encoding;
	return 0;
}

struct decoder *decoder_open(const char *path, const char *name, struct error *err)
{
	struct unpack *unpack = unpack_open(path, name, err);
	struct decoder *decoder;

	if (!unpack)
		return NULL;
	decoder = mem_alloc(1, sizeof(*decoder));
	decoder->name = name;
	decoder->unpack = unpack;
	decoder->next = decoder->raw;
	if (recognise(decoder, err) == 0)
		return decoder;
	decoder_close(decoder);
	return NULL;
}

static ssize_t convert(struct decoder *decoder, char *out, size_t room, struct error *err)
{
	for (;;) {
		char *end = out;
		size_t result =
			iconv(decoder->converter, &decoder->next, &decoder->waiting, &end, &room);
		ssize_t count = 0;

		if (end > out)
			return end - out;
		if (result != (size_t)-1 || errno == EINVAL)
			count = read_raw(decoder, err);
		if (count == 0 && decoder->waiting)
			return error_set(err,
					 "%s: it starts as %s text but is not; save it as UTF-8",
					 decoder->name, decoder->encoding);
		if (count <= 0)
			return count;
	}
}

ssize_t decoder_read(struct decoder *decoder, char *out, size_t room, struct error *err)
{
	size_t count = MIN(room, decoder->waiting);

	if (decoder->encoding)
		return convert(decoder, out, room, err);
	if (!count)
		return unpack_read(decoder->unpack, out, room, err);
	memcpy(out, decoder->next, count);
	decoder->next += count;
	decoder->waiting -= count;
	return (ssize_t)count;
}

void decoder_close(struct decoder *decoder)
{
	if (decoder->encoding)
		iconv_close(decoder->converter);
	unpack_close(decoder->unpack);
	free(decoder);
}
