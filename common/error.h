/*
 * The one error convention: a function that can fail takes a struct error last, and on failure
 * fills it and returns -1 or NULL. The text names the place, then the cause; callers on the way
 * up put their own place in front.
 */
#pragma once

#include "common/macros.h"

struct error {
	char text[1024];
};

enum exit_status {
	EXIT_DONE = 0,
	EXIT_FAILED = 1,
	EXIT_USAGE = 2,
};

void error_write(struct error *err, const char *format, ...) PRINTF_LIKE(2);
void error_write_errno(struct error *err, const char *format, ...) PRINTF_LIKE(2);
void error_write_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2);

static inline int error_result(void)
{
	return -1;
}

/* These yield -1 where compiler and analyser can see it: return error_set(err, ...); */
#define error_set(...) (error_write(__VA_ARGS__), error_result())
/* "<text>: <strerror(errno)>" */
#define error_errno(...) (error_write_errno(__VA_ARGS__), error_result())
/* "<text>: <what err already says>" */
#define error_prefix(...) (error_write_prefix(__VA_ARGS__), error_result())
