#include "common/text.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/macros.h"

#define GUESS_WORD 64

struct span span_of(const char *text)
{
	return (struct span){ text, strlen(text) };
}

int span_compare(struct span a, struct span b)
{
	size_t shared = MIN(a.length, b.length);
	int order = shared ? memcmp(a.data, b.data, shared) : 0;

	return order ? order : (a.length > b.length) - (a.length < b.length);
}

bool span_is(struct span span, const char *text)
{
	return span_compare(span, span_of(text)) == 0;
}

bool span_is_any_case(struct span span, const char *text)
{
	return span.length == strlen(text) &&
	       (!span.length || strncasecmp(span.data, text, span.length) == 0);
}

bool text_to_double(const char *text, double *value)
{
	char *end;

	if (text[strspn(text, "0123456789+-.eE")])
		return false;
	*value = strtod(text, &end);
	return end != text && !*end && isfinite(*value);
}

bool text_to_u64(const char *text, uint64_t *value)
{
	char *end;

	if (!isdigit((unsigned char)*text))
		return false;
	errno = 0;
	*value = strtoull(text, &end, 10);
	return !*end && errno == 0;
}

static bool same_letter(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes and swaps of neighbours, ignoring case. */
static size_t count_edits(const char *a, const char *b)
{
	size_t rows = strnlen(a, GUESS_WORD), columns = strnlen(b, GUESS_WORD);
	uint8_t edits[GUESS_WORD + 1][GUESS_WORD + 1];

	for (size_t i = 0; i <= GUESS_WORD; i++)
		edits[i][0] = edits[0][i] = (uint8_t)i;
	for (size_t i = 1; i <= rows; i++) {
		for (size_t j = 1; j <= columns; j++) {
			int best = edits[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);

			best = MIN(best, MIN(edits[i - 1][j], edits[i][j - 1]) + 1);
			if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
			    same_letter(a[i - 2], b[j - 1]))
				best = MIN(best, edits[i - 2][j - 2] + 1);
			edits[i][j] = (uint8_t)best;
		}
	}
	return edits[rows][columns];
}

void guess_offer(struct guess *guess, const char *known)
{
	size_t edits = count_edits(guess->typed, known);
	size_t longer = MAX(strlen(guess->typed), strlen(known));

	if (2 * edits > longer + 1 || (guess->nearest && edits >= guess->edits))
		return;
	guess->nearest = known;
	guess->edits = edits;
}

const char *guess_hint(struct guess *guess)
{
	if (!guess->nearest)
		return "";
	snprintf(guess->hint, sizeof(guess->hint), "; did you mean \"%s\"?", guess->nearest);
	return guess->hint;
}
