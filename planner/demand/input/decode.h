/* The text of a file: unpacked, and made UTF-8 if it is UTF-16 or UTF-32, but not checked. */
#pragma once

#include <sys/types.h>

#include "common/error.h"

struct decoder;

/* The arguments are those of unpack_open(). */
struct decoder *decoder_open(const char *path, const char *name, struct error *err);
/* Returns 0 only at the end. `room` holds at least one character. */
ssize_t decoder_read(struct decoder *decoder, char *out, size_t room, struct error *err);
void decoder_close(struct decoder *decoder);
