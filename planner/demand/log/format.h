/* What every format of access log says about a request, and the parser of each format. */
#pragma once

#include "planner/demand/log/fields.h"

/* What a format does not give stays as LOG_ENTRY_BLANK has it. Texts hold until the next line. */
struct log_entry {
	struct span client, method, target;
	struct span host, leaf;
	bool is_key; /* the target is an object's name, not a URL */
	bool lacks_status;
	unsigned int status; /* 0 if there was no reply */
	int64_t time; /* seconds since 1970, UTC */
	uint64_t bytes; /* that were sent; 0 if the log gives none */
	uint64_t full_size; /* of the object, from a Content-Range */
	double weight;
};

#define LOG_ENTRY_BLANK ((struct log_entry){ .weight = 1 })

enum log_line {
	LOG_LINE_FOREIGN, /* not of this format */
	LOG_LINE_ENTRY,
	LOG_LINE_HEADER, /* or a comment */
};

#define LOG_COLUMN_LIMIT 256
#define LOG_CAUSE_TEXT 200
#define LOG_USUAL_STAMP " - - [01/Jan/1970:00:00:00 +0000]"

struct log_parser;
typedef enum log_line log_format(struct log_parser *parser, struct span line,
				 struct log_entry *entry);

/* The state of reading one file. */
struct log_parser {
	log_format *format; /* of the last line that was understood */
	char cause[LOG_CAUSE_TEXT]; /* why the last line was not, if it came close to a format */
	struct log_dictionary dictionary;
	bool has_shown_names; /* some line had every field that the user named */

	/* Most lines of a busy log have the time of the line before. */
	char last_stamp[sizeof(LOG_USUAL_STAMP) - 1];
	int64_t last_time;

	/* From the last header. */
	uint8_t columns[LOG_COLUMN_LIMIT]; /* enum log_field */
	size_t column_count;
	char separator; /* a space stands for W3C's spaces or tabs */

	char scratch[2 * LINES_LIMIT + 2]; /* unescaped fields, then a path joined to its query */
};

/* `names` may be NULL, and is borrowed. */
void log_parser_start(struct log_parser *parser, const struct log_names *names);
/* Finds the format anew whenever a line does not fit the last one. */
enum log_line log_parser_read(struct log_parser *parser, struct span line, struct log_entry *entry);

log_format log_common_parse, log_squid_parse, log_haproxy_parse, log_json_parse;
log_format log_header_parse, log_row_parse;

/* For the formats with named fields: makes an entry of the texts that a line has for them. */
enum log_line log_entry_fill(struct log_parser *parser, const struct span texts[LOG_FIELDS],
			     struct log_entry *entry);
