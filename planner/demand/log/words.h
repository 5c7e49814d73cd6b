/* Taking a line of a log apart from the left. Inline, since this is most of the work of reading. */
#pragma once

#include <emmintrin.h>
#include <string.h>

#include "common/text.h"

#define LONGEST_NUMBER 15

static inline bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline void advance(struct span *rest, size_t count)
{
	rest->data += count;
	rest->length -= count;
}

static inline bool take_char(struct span *rest, char c)
{
	if (!rest->length || *rest->data != c)
		return false;
	advance(rest, 1);
	return true;
}

static inline bool take_text(struct span *rest, const char *text)
{
	if (rest->length < strlen(text) || memcmp(rest->data, text, strlen(text)) != 0)
		return false;
	advance(rest, strlen(text));
	return true;
}

static inline void skip_spaces(struct span *rest)
{
	while (rest->length && (*rest->data == ' ' || *rest->data == '\t'))
		advance(rest, 1);
}

/* All that comes before the first `stop`, which stays. Fields are too short for memchr() to pay. */
static inline struct span take_before(struct span *rest, char stop)
{
	struct span taken = { rest->data, 0 };
	unsigned int found = 0;

	if (!rest->length)
		return taken;
	while (!found && taken.length + sizeof(__m128i) <= rest->length) {
		__m128i bytes = _mm_loadu_si128((const __m128i *)(taken.data + taken.length));

		found = (unsigned int)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(stop)));
		taken.length += found ? (size_t)__builtin_ctz(found) : sizeof(__m128i);
	}
	while (!found && taken.length < rest->length && taken.data[taken.length] != stop)
		taken.length++;
	advance(rest, taken.length);
	return taken;
}

static inline struct span take_word(struct span *rest)
{
	skip_spaces(rest);
	return take_before(rest, ' ');
}

/* -1 unless all are digits. */
static inline int64_t read_digits(const char *text, size_t count)
{
	int64_t value = 0;

	for (size_t i = 0; i < count; i++) {
		if (!is_digit(text[i]))
			return -1;
		value = 10 * value + (text[i] - '0');
	}
	return value;
}

static inline bool read_status(struct span word, unsigned int *status)
{
	int64_t value = word.length == 3 ? read_digits(word.data, 3) : -1;

	*status = (unsigned int)value;
	return value >= 0;
}

/* "-" is none. */
static inline bool read_bytes(struct span word, uint64_t *bytes)
{
	int64_t value = -1;

	if (word.length == 1 && *word.data == '-')
		value = 0;
	else if (word.length && word.length <= LONGEST_NUMBER)
		value = read_digits(word.data, word.length);
	*bytes = (uint64_t)value;
	return value >= 0;
}

/* The value of `count` hexadecimal digits at the start of the text, or -1. */
static inline int read_hex(struct span text, size_t count)
{
	int value = 0;

	if (text.length < count)
		return -1;
	for (size_t i = 0; i < count; i++) {
		int letter = text.data[i] | 0x20;

		if (!is_digit(text.data[i]) && (letter < 'a' || letter > 'f'))
			return -1;
		value = 16 * value + (is_digit(text.data[i]) ? letter - '0' : letter - 'a' + 10);
	}
	return value;
}
