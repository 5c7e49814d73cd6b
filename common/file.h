/* Whole files, in and out. Errors name the path. */
#pragma once

#include <stddef.h>

#include "common/buffer.h"
#include "common/error.h"

/* Fills an empty buffer, which the caller frees on success. Pipes work too. */
int file_read(const char *path, size_t limit, struct buffer *contents, struct error *err);

/*
 * Whenever the program or the machine stops, `path` holds its old contents or all of the new.
 * A device or a pipe is written in place.
 */
int file_replace(const char *path, const void *bytes, size_t length, struct error *err);

/* write(2) until all is written. Returns -1 with errno set on failure. */
int file_write_all(int fd, const void *bytes, size_t length);
