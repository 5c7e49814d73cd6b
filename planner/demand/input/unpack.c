#include "planner/demand/input/unpack.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "common/memory.h"

#define PACKED_BYTES (64 << 10)
#define LONGEST_MAGIC 6
#define GZIP_ONLY (16 + MAX_WBITS)
/* What `zstd --long=31` needs. The window takes memory only in a file that asks for it. */
#define ZSTD_WINDOW_BITS 31

/* Unpacks some of what is waiting. Returns the bytes written, which may be none. */
typedef ssize_t unpack_step(struct unpack *unpack, char *out, size_t room, struct error *err);

struct unpack {
	const char *name;
	int fd;
	unpack_step *step; /* NULL for a plain file */
	bool is_mid_frame;
	z_stream gzip;
	ZSTD_DCtx *zstd;
	size_t start, end; /* of what is waiting */
	unsigned char packed[PACKED_BYTES];
};

static ssize_t read_file(struct unpack *unpack, void *out, size_t room, struct error *err)
{
	ssize_t count;

	do
		count = read(unpack->fd, out, room);
	while (count < 0 && errno == EINTR);
	return count < 0 ? error_errno(err, "%s: cannot read", unpack->name) : count;
}

/* Files that were packed one by one and then joined are one stream, as for gzip itself. */
static ssize_t step_gzip(struct unpack *unpack, char *out, size_t room, struct error *err)
{
	z_stream *gzip = &unpack->gzip;
	int result;

	while (!unpack->is_mid_frame && unpack->start < unpack->end &&
	       !unpack->packed[unpack->start])
		unpack->start++; /* padding */
	if (!unpack->is_mid_frame && unpack->start == unpack->end)
		return 0;
	gzip->next_in = unpack->packed + unpack->start;
	gzip->avail_in = (uInt)(unpack->end - unpack->start);
	gzip->next_out = (Bytef *)out;
	gzip->avail_out = (uInt)room;
	result = inflate(gzip, Z_NO_FLUSH);
	if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR)
		return error_set(err, "%s: the gzip data is damaged: %s", unpack->name,
				 gzip->msg ? gzip->msg : zError(result));
	unpack->start = unpack->end - gzip->avail_in;
	unpack->is_mid_frame = result != Z_STREAM_END;
	room -= gzip->avail_out;
	if (result == Z_STREAM_END)
		inflateReset(gzip);
	return (ssize_t)room;
}

static ssize_t step_zstd(struct unpack *unpack, char *out, size_t room, struct error *err)
{
	ZSTD_inBuffer from = { unpack->packed, unpack->end, unpack->start };
	ZSTD_outBuffer to = { out, room, 0 };
	size_t result;

	if (!unpack->is_mid_frame && unpack->start == unpack->end)
		return 0;
	result = ZSTD_decompressStream(unpack->zstd, &to, &from);
	if (ZSTD_isError(result))
		return error_set(err, "%s: the zstd data is damaged: %s", unpack->name,
				 ZSTD_getErrorName(result));
	unpack->start = from.pos;
	unpack->is_mid_frame = result != 0;
	return (ssize_t)to.pos;
}

static bool starts_with(const struct unpack *unpack, const char *magic)
{
	return unpack->end >= strlen(magic) && memcmp(unpack->packed, magic, strlen(magic)) == 0;
}

static int refuse_foreign(const struct unpack *unpack, struct error *err)
{
	static const struct {
		const char *magic, *advice;
	} kinds[] = {
		{ "\xfd\x37zXZ", "packed with xz; pipe it through xzcat, and name \"-\"" },
		{ "BZh9", "packed with bzip2; pipe it through bzcat, and name \"-\"" },
		{ "\x04\x22\x4d\x18", "packed with lz4; pipe it through lz4cat, and name \"-\"" },
		{ "PK\x03\x04", "a zip archive or a workbook; unpack it, or save it as CSV" },
		{ "\xd0\xcf\x11\xe0", "a workbook; save it as CSV" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (starts_with(unpack, kinds[i].magic))
			return error_set(err, "%s: it is %s", unpack->name, kinds[i].advice);
	return 0;
}

static int recognise(struct unpack *unpack, struct error *err)
{
	ssize_t count = 1;

	while (unpack->end < LONGEST_MAGIC && count) {
		count = read_file(unpack, unpack->packed + unpack->end, PACKED_BYTES - unpack->end,
				  err);
		if (count < 0)
			return -1;
		unpack->end += (size_t)count;
	}
	if (starts_with(unpack, "\x1f\x8b")) {
		unpack->step = step_gzip;
		if (inflateInit2(&unpack->gzip, GZIP_ONLY) != Z_OK)
			return error_set(err, "%s: out of memory", unpack->name);
	}
	/* The second is a frame to be skipped, which pzstd writes first. */
	if (starts_with(unpack, "\x28\xb5\x2f\xfd") || starts_with(unpack, "\x50\x2a\x4d\x18")) {
		unpack->step = step_zstd;
		unpack->zstd = ZSTD_createDCtx();
		if (!unpack->zstd)
			return error_set(err, "%s: out of memory", unpack->name);
		ZSTD_DCtx_setParameter(unpack->zstd, ZSTD_d_windowLogMax, ZSTD_WINDOW_BITS);
	}
	return refuse_foreign(unpack, err);
}

struct unpack *unpack_open(const char *path, const char *name, struct error *err)
{
	int fd = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	struct unpack *unpack;

	if (fd < 0) {
		error_write_errno(err, "%s: cannot open", name);
		return NULL;
	}
	unpack = mem_alloc(1, sizeof(*unpack));
	unpack->name = name;
	unpack->fd = fd;
	if (recognise(unpack, err) == 0)
		return unpack;
	unpack_close(unpack);
	return NULL;
}

static ssize_t read_plain(struct unpack *unpack, char *out, size_t room, struct error *err)
{
	size_t count = MIN(room, unpack->end - unpack->start);

	if (!count)
		return read_file(unpack, out, room, err);
	memcpy(out, unpack->packed + unpack->start, count);
	unpack->start += count;
	return (ssize_t)count;
}

ssize_t unpack_read(struct unpack *unpack, char *out, size_t room, struct error *err)
{
	ssize_t count;

	if (!unpack->step)
		return read_plain(unpack, out, room, err);
	while ((count = unpack->step(unpack, out, room, err)) == 0) {
		if (unpack->start < unpack->end)
			continue;
		count = read_file(unpack, unpack->packed, PACKED_BYTES, err);
		if (count == 0 && unpack->is_mid_frame)
			return error_set(err, "%s: the compressed data is cut short", unpack->name);
		if (count <= 0)
			break;
		unpack->start = 0;
		unpack->end = (size_t)count;
	}
	return count;
}

void unpack_close(struct unpack *unpack)
{
	if (unpack->step == step_gzip)
		inflateEnd(&unpack->gzip);
	ZSTD_freeDCtx(unpack->zstd);
	close(unpack->fd);
	free(unpack);
}
