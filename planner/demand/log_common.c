/* client ident user [10/Oct/2000:13:55:36 -0700] "GET /a HTTP/1.0" 200 2326 ... */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "planner/demand/log_format.h"

#define STAMP "00/Mon/0000:00:00:00 +0000]"
#define LONGEST_NUMBER 15

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static void advance(struct span *rest, size_t count)
{
	rest->data += count;
	rest->length -= count;
}

static void skip_spaces(struct span *rest)
{
	while (rest->length && (*rest->data == ' ' || *rest->data == '\t'))
		advance(rest, 1);
}

static struct span take_word(struct span *rest)
{
	const char *space;
	struct span word;

	skip_spaces(rest);
	space = memchr(rest->data, ' ', rest->length);
	word = (struct span){ rest->data, space ? (size_t)(space - rest->data) : rest->length };
	advance(rest, word.length);
	return word;
}

/* -1 unless all are digits. */
static int64_t read_digits(const char *text, size_t count)
{
	int64_t value = 0;

	for (size_t i = 0; i < count; i++) {
		if (!is_digit(text[i]))
			return -1;
		value = 10 * value + (text[i] - '0');
	}
	return value;
}

/* From 1, or -1. */
static int64_t read_month(const char *text)
{
	static const char names[] = "JanFebMarAprMayJunJulAugSepOctNovDec";

	for (int64_t month = 0; month < 12; month++)
		if (memcmp(text, names + 3 * month, 3) == 0)
			return month + 1;
	return -1;
}

/* timegm() would take as long as all the rest of a line. Years begin in March, so leap days are
 * last. */
static int64_t days_since_1970(int64_t year, int64_t month, int64_t day)
{
	const int64_t days_before_1970 = 719468;

	year -= month < 3;
	month = (month + 9) % 12;
	return 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 1 -
	       days_before_1970;
}

/* `text` is as long as STAMP. */
static bool read_stamp(const char *text, int64_t *time)
{
	int64_t day = read_digits(text, 2), month = read_month(text + 3);
	int64_t year = read_digits(text + 7, 4), hour = read_digits(text + 12, 2);
	int64_t minute = read_digits(text + 15, 2), second = read_digits(text + 18, 2);
	int64_t zone = read_digits(text + 22, 4), east = zone / 100 * 60 + zone % 100;

	if ((month | hour | minute | second | zone) < 0 || year < 1 || day < 1 || day > 31 ||
	    hour > 23 || minute > 59 || second > 60 || (text[21] != '+' && text[21] != '-') ||
	    text[26] != ']')
		return false;
	minute -= text[21] == '+' ? east : -east;
	*time = ((days_since_1970(year, month, day) * 24 + hour) * 60 + minute) * 60 + second;
	return true;
}

/* A user's name comes first, and may have spaces and brackets in it. */
static bool take_time(struct span *rest, int64_t *time)
{
	const char *bracket;

	while ((bracket = memchr(rest->data, '[', rest->length))) {
		advance(rest, bracket + 1 - rest->data);
		if (rest->length >= strlen(STAMP) && read_stamp(rest->data, time)) {
			advance(rest, strlen(STAMP));
			return true;
		}
	}
	return false;
}

static bool take_status(struct span *rest, unsigned int *status)
{
	struct span word = take_word(rest);
	int64_t value = word.length == 3 ? read_digits(word.data, 3) : -1;

	*status = (unsigned int)value;
	return value >= 0;
}

/* Old servers do not escape quotes, so the request ends at the first one that a status follows. */
static bool take_request(struct span *rest, struct span *request, unsigned int *status)
{
	const char *quote;

	skip_spaces(rest);
	if (!rest->length || *rest->data != '"')
		return false;
	advance(rest, 1);
	request->data = rest->data;
	while ((quote = memchr(rest->data, '"', rest->length))) {
		struct span after;

		advance(rest, quote + 1 - rest->data);
		after = *rest;
		if (after.length && *after.data == ' ' && take_status(&after, status)) {
			request->length = quote - request->data;
			*rest = after;
			return true;
		}
	}
	return false;
}

static bool take_bytes(struct span *rest, uint64_t *bytes)
{
	struct span word = take_word(rest);
	int64_t value = -1;

	if (word.length == 1 && *word.data == '-')
		value = 0;
	else if (word.length && word.length <= LONGEST_NUMBER)
		value = read_digits(word.data, word.length);
	*bytes = (uint64_t)value;
	return value >= 0;
}

/* Undoes the \xHH, \" and \\ of nginx and Apache: the router sees the bytes themselves. */
static struct span unescape(struct span text, char *scratch)
{
	size_t length = 0;

	if (!memchr(text.data, '\\', text.length))
		return text;
	while (text.length) {
		const char *at = text.data;
		bool escape = *at == '\\' && text.length > 1;

		if (escape && at[1] == 'x' && text.length > 3 && isxdigit((unsigned char)at[2]) &&
		    isxdigit((unsigned char)at[3])) {
			scratch[length++] = (char)strtol((char[]){ at[2], at[3], '\0' }, NULL, 16);
			advance(&text, 4);
		} else if (escape && (at[1] == '"' || at[1] == '\\')) {
			scratch[length++] = at[1];
			advance(&text, 2);
		} else {
			scratch[length++] = *at;
			advance(&text, 1);
		}
	}
	return (struct span){ scratch, length };
}

bool log_common_parse(struct span line, struct log_entry *entry, char *scratch)
{
	struct span request;

	entry->client = take_word(&line);
	if (!take_time(&line, &entry->time) || !take_request(&line, &request, &entry->status) ||
	    !take_bytes(&line, &entry->bytes))
		return false;
	entry->method = take_word(&request);
	entry->target = unescape(take_word(&request), scratch);
	return true;
}
