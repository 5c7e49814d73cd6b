/* What the fuzz targets share. Each is one file that defines fuzz_one(), and fails by asserting. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "tests/unit/support.h"

void fuzz_one(struct span input);

/* Takes up to `length` bytes off the front. */
struct span fuzz_take(struct span *input, size_t length);
/* A big-endian number; bytes past the end are zero. */
uint32_t fuzz_take_number(struct span *input, size_t size);
/* The bytes in a block of just their size, so that a read past them is caught. Free its data. */
struct span fuzz_copy(struct span bytes);
/* The path of a file with these bytes. It holds until the next call. */
const char *fuzz_file(struct span bytes);

/* A core above the leaves oslo and bergen, with both services. */
struct site *fuzz_site(void);
