/* From the texts of named fields to an entry. A field that the line lacks has no data. */
#include <stdio.h>

#include "planner/demand/limits.h"
#include "planner/demand/log/format.h"
#include "planner/demand/log/stamp.h"
#include "planner/demand/log/words.h"

#define VALUE_TEXT 64

static bool is_given(struct span text)
{
	return text.length > 1 || (text.length && *text.data != '-');
}

static bool refuse(struct log_parser *parser, enum log_field field, struct span text)
{
	const struct log_names *names = parser->dictionary.names;
	const char *name = log_field_name(field);

	if (text.data)
		snprintf(parser->cause, LOG_CAUSE_TEXT, "\"%.*s\" cannot be read as the %s%s",
			 (int)MIN(text.length, VALUE_TEXT), text.data, name,
			 field == LOG_FIELD_TIME ? "; write it as 2024-01-31T12:00:00Z" : "");
	else if (names && names->of[field])
		snprintf(parser->cause, LOG_CAUSE_TEXT, "there is no field \"%s\"",
			 names->of[field]);
	else
		snprintf(parser->cause, LOG_CAUSE_TEXT,
			 "no field gives the %s; name one with --log-field %s=NAME%s", name, name,
			 field == LOG_FIELD_TIME ? " (a file of rates goes with --demand)" : "");
	return false;
}

static bool read_time(struct log_parser *parser, struct span date, struct span clock, int64_t *time)
{
	char joined[2 * VALUE_TEXT];
	struct span text = clock.length || !date.data ? clock : date, rest;

	if (date.length && date.length < VALUE_TEXT && clock.length > 2 &&
	    clock.length < VALUE_TEXT && clock.data[2] == ':')
		text = (struct span){ joined, (size_t)sprintf(joined, "%.*s %.*s", SPAN_ARGS(date),
							      SPAN_ARGS(clock)) };
	rest = text;
	take_char(&rest, '[');
	if (!text.data || !stamp_take(&rest, time))
		return refuse(parser, LOG_FIELD_TIME, text);
	take_char(&rest, ']');
	return !rest.length || refuse(parser, LOG_FIELD_TIME, text);
}

static struct span join_query(struct log_parser *parser, struct span path, struct span query)
{
	char *start = parser->scratch + LINES_LIMIT, *end;

	take_char(&query, '?');
	if (!is_given(query) || memchr(path.data, '?', path.length))
		return path;
	end = mempcpy(start, path.data, path.length);
	*end++ = '?';
	end = mempcpy(end, query.data, query.length);
	return (struct span){ start, end - start };
}

/* A request line has the target as the client sent it, where a path may have been decoded. */
static bool read_target(struct log_parser *parser, const struct span *texts,
			struct log_entry *entry)
{
	const struct log_names *names = parser->dictionary.names;
	struct span request = texts[LOG_FIELD_REQUEST], first = take_word(&request);
	struct span second = take_word(&request), url = texts[LOG_FIELD_URL];
	bool is_named = names && names->of[LOG_FIELD_URL];

	entry->method = texts[LOG_FIELD_METHOD];
	if (!entry->method.data)
		entry->method = second.length ? first : span_of("GET");
	if (second.length && !is_named) {
		entry->target = second;
	} else if (url.length) {
		entry->target = join_query(parser, url, texts[LOG_FIELD_QUERY]);
	} else if (texts[LOG_FIELD_KEY].length && !is_named) {
		entry->target = texts[LOG_FIELD_KEY];
		entry->is_key = true;
	} else {
		entry->target = is_named || !first.data ? url : first;
	}
	return entry->target.data || refuse(parser, LOG_FIELD_URL, url);
}

/* Tools that hold all numbers as floats write 200.0. */
static struct span whole_part(struct span text)
{
	struct span rest = text, whole = take_before(&rest, '.');

	return span_is(rest, ".0") ? whole : text;
}

static bool read_reply(struct log_parser *parser, const struct span *texts, struct log_entry *entry)
{
	struct span status = whole_part(texts[LOG_FIELD_STATUS]), range = texts[LOG_FIELD_RANGE];

	entry->lacks_status = !status.data && !entry->is_key;
	if (!status.data || (entry->is_key && !is_given(status)))
		entry->status = 200;
	else if (is_given(status) && !span_is(status, "0") && !read_status(status, &entry->status))
		return refuse(parser, LOG_FIELD_STATUS, status);
	if (texts[LOG_FIELD_SIZE].length &&
	    !read_bytes(whole_part(texts[LOG_FIELD_SIZE]), &entry->bytes))
		return refuse(parser, LOG_FIELD_SIZE, texts[LOG_FIELD_SIZE]);
	take_before(&range, '/');
	if (!take_char(&range, '/') || !read_bytes(range, &entry->full_size))
		entry->full_size = 0;
	return true;
}

static bool read_weight(struct log_parser *parser, struct span text, double *weight)
{
	char copy[VALUE_TEXT] = "";

	if (!is_given(text))
		return true;
	if (text.length < sizeof(copy))
		memcpy(copy, text.data, text.length);
	return (text_to_double(copy, weight) && *weight > 0 && *weight <= LIMIT_DEMAND_REQUESTS) ||
	       refuse(parser, LOG_FIELD_WEIGHT, text);
}

/* A name that the user gave and no line has is a mistake, and must not pass in silence. */
static bool has_named_fields(struct log_parser *parser, const struct span *texts)
{
	const struct log_names *names = parser->dictionary.names;

	if (!names || parser->has_shown_names)
		return true;
	for (enum log_field field = 0; field < LOG_FIELDS; field++)
		if (names->of[field] && !texts[field].data)
			return refuse(parser, field, texts[field]);
	parser->has_shown_names = true;
	return true;
}

enum log_line log_entry_fill(struct log_parser *parser, const struct span texts[LOG_FIELDS],
			     struct log_entry *entry)
{
	entry->client = texts[LOG_FIELD_CLIENT];
	entry->leaf = texts[LOG_FIELD_LEAF];
	if (is_given(texts[LOG_FIELD_HOST]))
		entry->host = texts[LOG_FIELD_HOST];
	if (has_named_fields(parser, texts) &&
	    read_time(parser, texts[LOG_FIELD_DATE], texts[LOG_FIELD_TIME], &entry->time) &&
	    read_target(parser, texts, entry) && read_reply(parser, texts, entry) &&
	    read_weight(parser, texts[LOG_FIELD_WEIGHT], &entry->weight))
		return LOG_LINE_ENTRY;
	return LOG_LINE_FOREIGN;
}
