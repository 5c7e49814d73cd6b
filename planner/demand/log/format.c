#include "planner/demand/log/format.h"

#include <string.h>

void log_parser_start(struct log_parser *parser, const struct log_names *names)
{
	parser->format = log_common_parse;
	memcpy(parser->last_stamp, LOG_USUAL_STAMP, sizeof(parser->last_stamp));
	parser->last_time = 0;
	parser->column_count = 0;
	parser->has_shown_names = false;
	log_dictionary_init(&parser->dictionary, names);
}

static enum log_line try_format(struct log_parser *parser, log_format *format, struct span line,
				struct log_entry *entry)
{
	*entry = LOG_ENTRY_BLANK;
	return format(parser, line, entry);
}

enum log_line log_parser_read(struct log_parser *parser, struct span line, struct log_entry *entry)
{
	static log_format *const formats[] = {
		log_json_parse,	 log_common_parse, log_haproxy_parse,
		log_squid_parse, log_row_parse,	   log_header_parse,
	};
	enum log_line result;

	parser->cause[0] = '\0';
	while (UNLIKELY(line.length && (unsigned char)*line.data <= ' ' && *line.data != '\t'))
		line = (struct span){ line.data + 1, line.length - 1 };
	if (!line.length)
		return LOG_LINE_HEADER;
	if (*line.data == '#')
		return log_header_parse(parser, line, entry);

	result = try_format(parser, parser->format, line, entry);
	for (size_t i = 0; result == LOG_LINE_FOREIGN && i < ARRAY_SIZE(formats); i++) {
		if (formats[i] == parser->format)
			continue;
		result = try_format(parser, formats[i], line, entry);
		if (result == LOG_LINE_ENTRY)
			parser->format = formats[i];
	}
	return result;
}
