#include "planner/demand/input/lines.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "planner/demand/input/decode.h"

#define BUFFER_BYTES (3UL * LINES_LIMIT)
#define UTF8_MARK "\xef\xbb\xbf"
#define DOS_END '\x1a'

static int refill(struct lines *lines, struct error *err)
{
	ssize_t count;

	lines->end -= lines->start;
	memmove(lines->data, lines->data + lines->start, lines->end);
	lines->start = 0;
	count = decoder_read(lines->decoder, lines->data + lines->end, BUFFER_BYTES - lines->end,
			     err);
	if (count < 0)
		return -1;
	lines->end += (size_t)count;
	lines->drained = count == 0;
	if (lines->drained && lines->end && lines->data[lines->end - 1] == DOS_END)
		lines->end--;
	return 0;
}

/* Lines end in CR alone if there is one, and no LF within the longest line. */
static int find_newline(struct lines *lines, struct error *err)
{
	lines->newline = '\n';
	while (!memchr(lines->data, '\n', lines->end)) {
		if (lines->drained || lines->end > LINES_LIMIT) {
			if (memchr(lines->data, '\r', lines->end))
				lines->newline = '\r';
			break;
		}
		if (refill(lines, err) < 0)
			return -1;
	}
	return 0;
}

int lines_open(struct lines *lines, const char *path, struct error *err)
{
	*lines = (struct lines){ .path = strcmp(path, "-") == 0 ? "standard input" : path };
	lines->decoder = decoder_open(path, lines->path, err);
	if (!lines->decoder)
		return -1;
	lines->data = mem_alloc(BUFFER_BYTES, 1);
	if (find_newline(lines, err) < 0) {
		lines_close(lines);
		return -1;
	}
	return 0;
}

static const char *find_end(const struct lines *lines)
{
	return memchr(lines->data + lines->start, lines->newline, lines->end - lines->start);
}

static int skip_rest_of_line(struct lines *lines, struct error *err)
{
	const char *newline;

	while (!(newline = find_end(lines)) && !lines->drained) {
		lines->start = lines->end;
		if (refill(lines, err) < 0)
			return -1;
	}
	lines->start = newline ? (size_t)(newline + 1 - lines->data) : lines->end;
	lines->is_mid_line = false;
	return 0;
}

/* Files that were joined have a byte-order mark at the start of each part. */
static void trim(struct span *line)
{
	const size_t mark = strlen(UTF8_MARK);

	while (line->length && line->data[line->length - 1] == '\r')
		line->length--;
	while (line->length >= mark && memcmp(line->data, UTF8_MARK, mark) == 0)
		*line = (struct span){ line->data + mark, line->length - mark };
}

enum line_result lines_next(struct lines *lines, struct span *line, struct error *err)
{
	const char *newline;

	if (lines->is_mid_line && skip_rest_of_line(lines, err) < 0)
		return LINE_FAILED;
	while (!(newline = find_end(lines)) && !lines->drained &&
	       lines->end - lines->start <= LINES_LIMIT)
		if (refill(lines, err) < 0)
			return LINE_FAILED;
	if (lines->start == lines->end)
		return LINE_END;

	line->data = lines->data + lines->start;
	line->length = newline ? (size_t)(newline - line->data) : lines->end - lines->start;
	lines->start += line->length + (newline != NULL);
	lines->number++;
	if (line->length > LINES_LIMIT) {
		lines->is_mid_line = !newline;
		return LINE_TOO_LONG;
	}
	trim(line);
	return LINE_READ;
}

void lines_close(struct lines *lines)
{
	decoder_close(lines->decoder);
	free(lines->data);
}
