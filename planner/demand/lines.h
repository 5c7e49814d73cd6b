/* A text file, streamed line by line in constant memory. Errors name the path. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/error.h"
#include "common/text.h"

#define LINES_LIMIT (64 << 10)

enum line_result {
	LINE_FAILED = -1,
	LINE_END,
	LINE_READ,
	LINE_TOO_LONG, /* passed over; reading may go on */
};

struct lines {
	const char *path;
	size_t number; /* of the line last returned, from 1 */

	int fd;
	char *data;
	size_t start, end; /* of what is not yet returned */
	bool drained;
};

/* "-" is standard input. A byte-order mark is passed over. */
int lines_open(struct lines *lines, const char *path, struct error *err);
/* The line has no LF or CRLF, and holds until the next call. */
enum line_result lines_next(struct lines *lines, struct span *line, struct error *err);
void lines_close(struct lines *lines);
