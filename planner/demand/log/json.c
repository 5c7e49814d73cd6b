/*
 * One JSON object a line, behind any prefix. Members of inner objects have dotted names.
 *
 * A JSON library would refuse lines that servers really write: nginx passes bytes that are not
 * UTF-8 through, and without escape=json it writes \xHH. This also builds no tree.
 */
#include <stdio.h>

#include "planner/demand/log/format.h"
#include "planner/demand/log/words.h"

#define DEPTH_LIMIT 32

struct scan {
	struct span rest;
	const struct log_dictionary *dictionary;
	char *out; /* in the scratch */
	struct span texts[LOG_FIELDS];
	uint8_t ranks[LOG_FIELDS];
	char name[LOG_NAME_LIMIT + 1];
};

static char *put_utf8(char *out, unsigned int code)
{
	static const unsigned char leads[] = { 0, 0xc0, 0xe0, 0xf0 };
	int tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*out++ = (char)(leads[tail] | code >> 6 * tail);
	while (tail--)
		*out++ = (char)(0x80 | (code >> 6 * tail & 0x3f));
	return out;
}

/* `text` is at the four digits after \u. */
static unsigned int take_code(struct span *text)
{
	int code = read_hex(*text, 4), low;
	struct span after;

	advance(text, 4);
	after = *text;
	if (code >> 10 != 0xd800 >> 10 || !take_text(&after, "\\u") ||
	    (low = read_hex(after, 4)) >> 10 != 0xdc00 >> 10)
		return (unsigned int)code;
	advance(text, 6);
	return (unsigned int)(0x10000 + ((code & 0x3ff) << 10) + (low & 0x3ff));
}

/* `text` is just past a backslash, and not empty. */
static char *put_escape(char *out, struct span *text)
{
	static const char letters[] = "bfnrt", meanings[] = "\b\f\n\r\t";
	char c = *text->data;
	const char *letter = c ? strchr(letters, c) : NULL;

	advance(text, 1);
	if (c == 'u' && read_hex(*text, 4) >= 0)
		return put_utf8(out, take_code(text));
	if (c == 'x' && read_hex(*text, 2) >= 0) {
		c = (char)read_hex(*text, 2);
		advance(text, 2);
	} else if (letter) {
		c = meanings[letter - letters];
	}
	*out = c;
	return out + 1;
}

static struct span unescape(struct scan *scan, struct span text)
{
	const char *start = scan->out;

	if (!memchr(text.data, '\\', text.length))
		return text;
	while (text.length) {
		struct span plain = take_before(&text, '\\');

		scan->out = mempcpy(scan->out, plain.data, plain.length);
		if (take_char(&text, '\\') && text.length)
			scan->out = put_escape(scan->out, &text);
	}
	return (struct span){ start, scan->out - start };
}

/* `rest` is just past the opening quote. The text keeps its escapes. */
static bool take_string(struct span *rest, struct span *text)
{
	size_t backslashes;

	text->data = rest->data;
	do {
		take_before(rest, '"');
		text->length = rest->data - text->data;
		if (!take_char(rest, '"'))
			return false;
		backslashes = 0;
		while (backslashes < text->length &&
		       text->data[text->length - 1 - backslashes] == '\\')
			backslashes++;
	} while (backslashes % 2);
	return true;
}

/* `rest` is just past the opening bracket. */
static bool skip_array(struct span *rest)
{
	struct span text;

	for (size_t depth = 1; rest->length;) {
		char c = *rest->data;

		advance(rest, 1);
		if (c == '"' && !take_string(rest, &text))
			return false;
		depth += (c == '[') - (c == ']');
		if (!depth)
			return true;
	}
	return false;
}

static struct span take_literal(struct span *rest)
{
	struct span text = { rest->data, 0 };

	while (text.length < rest->length && !strchr(",} \t", text.data[text.length]))
		text.length++;
	advance(rest, text.length);
	return span_is(text, "null") ? (struct span){ text.data, 0 } : text;
}

static void keep(struct scan *scan, size_t name_length, struct span text)
{
	const struct log_meaning *meaning;

	if (name_length > LOG_NAME_LIMIT)
		return;
	meaning = log_dictionary_find(scan->dictionary, (struct span){ scan->name, name_length });
	if (meaning->field == LOG_FIELD_NONE ||
	    (scan->texts[meaning->field].length &&
	     (!text.length || scan->ranks[meaning->field] <= meaning->rank)))
		return;
	scan->texts[meaning->field] = unescape(scan, text);
	scan->ranks[meaning->field] = meaning->rank;
}

static bool take_mark(struct scan *scan, char mark)
{
	skip_spaces(&scan->rest);
	return take_char(&scan->rest, mark);
}

/* Adds the member's name to the `*length` bytes that its object's name has, if it fits. */
static bool take_name(struct scan *scan, size_t *length)
{
	struct span name;

	if (!take_mark(scan, '"') || !take_string(&scan->rest, &name) || !take_mark(scan, ':'))
		return false;
	if (*length + (*length > 0) + name.length <= LOG_NAME_LIMIT) {
		scan->name[*length] = '.';
		memcpy(scan->name + *length + (*length > 0), name.data, name.length);
	}
	*length += (*length > 0) + name.length;
	return true;
}

/* Just past the opening brace. */
static bool take_object(struct scan *scan, size_t prefix, int depth)
{
	if (take_mark(scan, '}'))
		return true;
	do {
		size_t length = prefix;
		struct span text;

		if (!take_name(scan, &length))
			return false;
		if (take_mark(scan, '{')) {
			if (depth == DEPTH_LIMIT || !take_object(scan, length, depth + 1))
				return false;
		} else if (take_mark(scan, '[')) {
			if (!skip_array(&scan->rest))
				return false;
		} else if (take_mark(scan, '"')) {
			if (!take_string(&scan->rest, &text))
				return false;
			keep(scan, length, text);
		} else {
			keep(scan, length, take_literal(&scan->rest));
		}
	} while (take_mark(scan, ','));
	return take_mark(scan, '}');
}

enum log_line log_json_parse(struct log_parser *parser, struct span line, struct log_entry *entry)
{
	struct scan scan = { line, &parser->dictionary, .out = parser->scratch };
	struct span prefix = take_before(&scan.rest, '{');

	/* After a quote, the brace is within a field of some other format. */
	if (!take_char(&scan.rest, '{') || memchr(prefix.data, '"', prefix.length))
		return LOG_LINE_FOREIGN;
	if (take_object(&scan, 0, 1))
		return log_entry_fill(parser, scan.texts, entry);
	if (!prefix.length)
		snprintf(parser->cause, LOG_CAUSE_TEXT, "the line is not one whole JSON object");
	return LOG_LINE_FOREIGN;
}
