/* Reading what people type. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes that someone else owns, with no NUL after them. */
struct span {
	const char *data;
	size_t length;
};

/* For printf's "%.*s". */
#define SPAN_ARGS(span) (int)(span).length, (span).data

struct span span_of(const char *text);
/* Byte order; a prefix sorts first. */
int span_compare(struct span a, struct span b);
bool span_is(struct span span, const char *text);
bool span_is_any_case(struct span span, const char *text);

/* The whole text must be one finite decimal number. */
bool text_to_double(const char *text, double *value);
/* The whole text must be digits. */
bool text_to_u64(const char *text, uint64_t *value);

/* Finds the known word nearest to a mistyped one. Start with { .typed = word }. */
struct guess {
	const char *typed;
	const char *nearest; /* NULL until a word is near enough to be worth naming */
	size_t edits;
	char hint[128];
};

void guess_offer(struct guess *guess, const char *known);
/* '; did you mean "nearest"?', or an empty text. It lives in the guess. */
const char *guess_hint(struct guess *guess);
