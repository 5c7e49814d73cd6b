#include "planner/demand/lines.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"

#define BUFFER_BYTES (4UL * LINES_LIMIT)
#define LONGEST_MARK 4
#define UTF8_MARK "\xef\xbb\xbf"

static int refill(struct lines *lines, struct error *err)
{
	ssize_t count;

	lines->end -= lines->start;
	memmove(lines->data, lines->data + lines->start, lines->end);
	lines->start = 0;
	do
		count = read(lines->fd, lines->data + lines->end, BUFFER_BYTES - lines->end);
	while (count < 0 && errno == EINTR);
	if (count < 0)
		return error_errno(err, "%s: cannot read", lines->path);
	lines->end += (size_t)count;
	lines->drained = count == 0;
	return 0;
}

static bool starts_with(const struct lines *lines, const char *mark)
{
	return lines->end >= strlen(mark) && memcmp(lines->data, mark, strlen(mark)) == 0;
}

static int check_encoding(struct lines *lines, struct error *err)
{
	while (lines->end < LONGEST_MARK && !lines->drained)
		if (refill(lines, err) < 0)
			return -1;
	if (starts_with(lines, "\x1f\x8b") || starts_with(lines, "\x28\xb5\x2f\xfd"))
		return error_set(err, "%s: it is compressed; unpack it into a pipe, and name \"-\"",
				 lines->path);
	if (starts_with(lines, "\xff\xfe") || starts_with(lines, "\xfe\xff"))
		return error_set(err, "%s: it is in UTF-16; save it as UTF-8", lines->path);
	if (starts_with(lines, UTF8_MARK))
		lines->start = strlen(UTF8_MARK);
	return 0;
}

int lines_open(struct lines *lines, const char *path, struct error *err)
{
	bool is_stdin = strcmp(path, "-") == 0;

	*lines = (struct lines){
		.path = is_stdin ? "standard input" : path,
		.fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC),
	};
	if (lines->fd < 0)
		return error_errno(err, "%s: cannot open", lines->path);
	lines->data = mem_alloc(BUFFER_BYTES, 1);
	if (check_encoding(lines, err) < 0) {
		lines_close(lines);
		return -1;
	}
	return 0;
}

enum line_result lines_next(struct lines *lines, struct span *line, struct error *err)
{
	bool too_long = false;
	const char *newline;

	while (!(newline = memchr(lines->data + lines->start, '\n', lines->end - lines->start)) &&
	       !lines->drained) {
		if (lines->end - lines->start > LINES_LIMIT) {
			too_long = true;
			lines->start = lines->end;
		}
		if (refill(lines, err) < 0)
			return LINE_FAILED;
	}
	if (lines->start == lines->end && !too_long)
		return LINE_END;

	line->data = lines->data + lines->start;
	line->length = newline ? (size_t)(newline - line->data) : lines->end - lines->start;
	lines->start += line->length + (newline != NULL);
	lines->number++;
	if (too_long || line->length > LINES_LIMIT)
		return LINE_TOO_LONG;
	while (line->length && line->data[line->length - 1] == '\r')
		line->length--;
	return LINE_READ;
}

void lines_close(struct lines *lines)
{
	close(lines->fd);
	free(lines->data);
}
