/* 1286536308.779 180 client TCP_MISS/200 411 GET http://host/a - HIER_DIRECT/address text/html */
#include "planner/demand/log/format.h"
#include "planner/demand/log/stamp.h"
#include "planner/demand/log/words.h"

enum log_line log_squid_parse(struct log_parser *parser UNUSED, struct span line,
			      struct log_entry *entry)
{
	uint64_t elapsed;
	struct span result;

	if (!stamp_take(&line, &entry->time) || !take_char(&line, ' ') ||
	    !read_bytes(take_word(&line), &elapsed))
		return LOG_LINE_FOREIGN;
	entry->client = take_word(&line);
	result = take_word(&line);
	take_before(&result, '/');
	if (!take_char(&result, '/') || !read_status(result, &entry->status) ||
	    !read_bytes(take_word(&line), &entry->bytes))
		return LOG_LINE_FOREIGN;
	entry->method = take_word(&line);
	entry->target = take_word(&line);
	/* More always follows, unless the line was cut within the URL. */
	return line.length ? LOG_LINE_ENTRY : LOG_LINE_FOREIGN;
}
