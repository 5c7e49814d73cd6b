/* The bytes of a file, unpacked on the way if its first bytes say gzip or zstd. */
#pragma once

#include <sys/types.h>

#include "common/error.h"

struct unpack;

/* "-" is standard input. `name` is what errors call the file, and is borrowed. */
struct unpack *unpack_open(const char *path, const char *name, struct error *err);
/* Returns 0 only at the end. A packed file that is cut short or damaged fails. */
ssize_t unpack_read(struct unpack *unpack, char *out, size_t room, struct error *err);
void unpack_close(struct unpack *unpack);
