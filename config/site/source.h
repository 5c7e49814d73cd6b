/* The bytes of a site file as editors save them, made into plain UTF-8. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"
#include "common/text.h"

/*
 * Reads UTF-8, UTF-16 or UTF-32. Every line end becomes LF and every no-break space a space, and
 * invisible marks are dropped. `text` starts empty, and the caller frees it, also on failure.
 */
int source_decode(const char *file, struct span bytes, struct buffer *text, struct error *err);

/* Names the first character that a word processor puts in place of ASCII; NULL if there is none. */
const char *source_find_lookalike(const char *text);
