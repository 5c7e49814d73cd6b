/* Bytes that grow at the end. Starts as { 0 }. Once written to, a NUL follows the last byte. */
#pragma once

#include <stddef.h>

#include "common/macros.h"

struct buffer {
	char *data;
	size_t length, capacity;
};

/* Adds `length` bytes for the caller to fill. The pointer holds until the buffer next grows. */
char *buffer_extend(struct buffer *buffer, size_t length);
void buffer_append(struct buffer *buffer, const void *bytes, size_t length);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void buffer_truncate(struct buffer *buffer, size_t length);
void buffer_free(struct buffer *buffer);
