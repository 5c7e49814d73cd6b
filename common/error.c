#include "common/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

__attribute__((format(printf, 3, 0))) static void compose(struct error *err, const char *cause,
							  const char *format, va_list args)
{
	size_t length;

	vsnprintf(err->text, sizeof(err->text), format, args);
	length = strlen(err->text);
	if (cause)
		snprintf(err->text + length, sizeof(err->text) - length, ": %s", cause);
}

void error_write(struct error *err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	compose(err, NULL, format, args);
	va_end(args);
}

void error_write_errno(struct error *err, const char *format, ...)
{
	const char *cause = strerror(errno);
	va_list args;

	va_start(args, format);
	compose(err, cause, format, args);
	va_end(args);
}

void error_write_prefix(struct error *err, const char *format, ...)
{
	const struct error cause = *err;
	va_list args;

	va_start(args, format);
	compose(err, cause.text, format, args);
	va_end(args);
}
