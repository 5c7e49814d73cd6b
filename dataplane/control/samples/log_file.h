/* A file of lines that may be rotated at any time, and never keeps half a line. Or a pipe. */
#pragma once

#include "common/error.h"
#include "common/text.h"

struct log_file {
	const char *path;
	int fd; /* starts as -1 */
	bool is_mid_line; /* a pipe took only part of the last */
};

/* Opens the path, unless it still names the file that is open. */
int log_file_follow(struct log_file *file, struct error *err);
/* Follows the path first. Sets *written to the bytes of the whole lines that went out. */
int log_file_write(struct log_file *file, struct span lines, size_t *written, struct error *err);
void log_file_close(struct log_file *file);
