/*
 * HAProxy's `option httplog`, behind any syslog prefix:
 * client:port [06/Feb/2009:12:14:14.655] front back/server 1/0/3/6/9 200 2750 ... "GET /a HTTP/1.1"
 */
#include "planner/demand/log/format.h"
#include "planner/demand/log/stamp.h"
#include "planner/demand/log/words.h"

#define WORDS_BEFORE_STATUS 3

static bool take_client_and_time(struct span *rest, struct log_entry *entry)
{
	struct span before = take_word(rest), word;

	for (; (word = take_word(rest)).length; before = word) {
		struct span stamp = word;
		const char *colon;

		if (!take_char(&stamp, '[') || !stamp_take_common(&stamp, &entry->time) ||
		    !take_char(&stamp, ']'))
			continue;
		/* Even an IPv6 address has its port after a bare colon. */
		colon = memrchr(before.data, ':', before.length);
		entry->client = (struct span){ before.data, colon ? colon - before.data : 0 };
		return colon;
	}
	return false;
}

static bool take_reply(struct span *rest, struct log_entry *entry)
{
	struct span status = take_word(rest), bytes = take_word(rest);

	/* With `option logasap` the count is of what was sent so far, which tells nothing. */
	if (take_char(&bytes, '+'))
		bytes = span_of("-");
	return read_status(span_is(status, "-1") ? span_of("000") : status, &entry->status) &&
	       read_bytes(bytes, &entry->bytes);
}

/* Quotes, '#' and bytes that do not print are written as #HH. */
static struct span unescape(struct span text, char *scratch)
{
	size_t length = 0;

	while (text.length) {
		char c = *text.data;
		int byte;

		advance(&text, 1);
		byte = c == '#' ? read_hex(text, 2) : -1;
		scratch[length++] = (char)(byte < 0 ? c : byte);
		advance(&text, byte < 0 ? 0 : 2);
	}
	return (struct span){ scratch, length };
}

enum log_line log_haproxy_parse(struct log_parser *parser, struct span line,
				struct log_entry *entry)
{
	struct span request;

	if (!take_client_and_time(&line, entry))
		return LOG_LINE_FOREIGN;
	for (int i = 0; i < WORDS_BEFORE_STATUS; i++)
		take_word(&line);
	if (!take_reply(&line, entry))
		return LOG_LINE_FOREIGN;
	take_before(&line, '"');
	if (!take_char(&line, '"'))
		return LOG_LINE_FOREIGN;
	request = take_before(&line, '"');
	entry->method = take_word(&request);
	entry->target = unescape(take_word(&request), parser->scratch);
	/* Syslog cuts long lines, and half a target is another object's. */
	return line.length || request.length ? LOG_LINE_ENTRY : LOG_LINE_FOREIGN;
}
