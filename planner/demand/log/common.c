/* client ident user [10/Oct/2000:13:55:36 -0700] "GET /a HTTP/1.0" 200 2326 ... */
#include "config/address.h"
#include "planner/demand/log/format.h"
#include "planner/demand/log/stamp.h"
#include "planner/demand/log/words.h"

/* A user's name comes first, and may have spaces and brackets in it. */
static bool take_time(struct span *rest, const char **bracket, int64_t *time)
{
	for (take_before(rest, '['); take_char(rest, '['); take_before(rest, '[')) {
		struct span after = *rest;

		if (stamp_take(&after, time) && take_char(&after, ']')) {
			*bracket = rest->data - 1;
			*rest = after;
			return true;
		}
	}
	return false;
}

/* Finds the client behind a syslog prefix, or behind the host of Apache's vhost_combined. */
static void find_client(struct span head, struct log_entry *entry)
{
	struct span words[4] = { 0 }, word;
	struct address address;
	size_t count = 0;

	if (address_parse(entry->client, &address) ||
	    memchr(entry->client.data, ',', entry->client.length))
		return;
	while ((word = take_word(&head)).length) {
		memmove(words, words + 1, 3 * sizeof(*words));
		words[3] = word;
		count++;
	}
	if (count < 4 ||
	    (!memchr(words[0].data, ':', words[0].length) && !address_parse(words[1], &address)))
		return;
	entry->client = words[1];
	if (count == 4)
		entry->host = words[0];
}

/* All that comes before the request. */
static bool take_head(struct log_parser *parser, struct span *rest, struct log_entry *entry)
{
	const size_t usual = sizeof(parser->last_stamp);
	const char *start = rest->data, *bracket, *after_client;

	entry->client = take_word(rest);
	after_client = rest->data;
	if (rest->length >= usual && memcmp(after_client, parser->last_stamp, usual) == 0) {
		entry->time = parser->last_time;
		advance(rest, usual);
		return true;
	}
	if (!take_time(rest, &bracket, &entry->time))
		return false;
	if (bracket - after_client > (ptrdiff_t)strlen(" - - ")) {
		find_client((struct span){ start, bracket - start }, entry);
	} else if (rest->data == after_client + usual) {
		memcpy(parser->last_stamp, after_client, usual);
		parser->last_time = entry->time;
	}
	return true;
}

/* Old servers do not escape quotes, so the request ends at the first one that a status follows. */
static bool take_request(struct span *rest, struct span *request, unsigned int *status)
{
	skip_spaces(rest);
	if (!take_char(rest, '"'))
		return false;
	request->data = rest->data;
	for (take_before(rest, '"'); take_char(rest, '"'); take_before(rest, '"')) {
		struct span after = *rest;

		if (take_char(&after, ' ') && read_status(take_word(&after), status)) {
			request->length = rest->data - 1 - request->data;
			*rest = after;
			return true;
		}
	}
	return false;
}

/* Undoes the \xHH, \" and \\ of nginx and Apache: the router sees the bytes themselves. */
static struct span unescape(struct span text, char *scratch)
{
	size_t length = 0;

	if (!memchr(text.data, '\\', text.length))
		return text;
	while (text.length) {
		struct span after = text;
		int byte;

		if (take_text(&after, "\\x") && (byte = read_hex(after, 2)) >= 0) {
			scratch[length++] = (char)byte;
			advance(&text, 4);
			continue;
		}
		if (*text.data == '\\' && text.length > 1 &&
		    (text.data[1] == '"' || text.data[1] == '\\'))
			advance(&text, 1);
		scratch[length++] = *text.data;
		advance(&text, 1);
	}
	return (struct span){ scratch, length };
}

enum log_line log_common_parse(struct log_parser *parser, struct span line, struct log_entry *entry)
{
	struct span request;

	if (!take_head(parser, &line, entry) || !take_request(&line, &request, &entry->status) ||
	    !read_bytes(take_word(&line), &entry->bytes))
		return LOG_LINE_FOREIGN;
	entry->method = take_word(&request);
	skip_spaces(&request);
	entry->target = unescape(take_before(&request, ' '), parser->scratch);
	return LOG_LINE_ENTRY;
}
