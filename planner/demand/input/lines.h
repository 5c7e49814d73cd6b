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

	struct decoder *decoder;
	char *data;
	size_t start, end; /* of what is not yet returned */
	char newline;
	bool drained;
	bool is_mid_line; /* of one that was too long */
};

/* "-" is standard input. The file may be packed, and in any Unicode encoding. */
int lines_open(struct lines *lines, const char *path, struct error *err);
/* The line has no line end or byte-order mark, and holds until the next call. */
enum line_result lines_next(struct lines *lines, struct span *line, struct error *err);
void lines_close(struct lines *lines);
