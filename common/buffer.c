#include "common/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

char *buffer_extend(struct buffer *buffer, size_t length)
{
	buffer->data = mem_grow(buffer->data, &buffer->capacity, buffer->length + length + 1, 1);
	buffer->length += length;
	buffer->data[buffer->length] = '\0';
	return buffer->data + buffer->length - length;
}

void buffer_append(struct buffer *buffer, const void *bytes, size_t length)
{
	char *end = buffer_extend(buffer, length);

	if (length)
		memcpy(end, bytes, length);
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
	va_list args;
	size_t length;

	va_start(args, format);
	length = (size_t)vsnprintf(NULL, 0, format, args);
	va_end(args);

	va_start(args, format);
	vsnprintf(buffer_extend(buffer, length), length + 1, format, args);
	va_end(args);
}

void buffer_truncate(struct buffer *buffer, size_t length)
{
	buffer->length = length;
	buffer_extend(buffer, 0);
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){ 0 };
}
