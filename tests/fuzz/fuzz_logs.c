/* Lines of access logs, in every format, and the keys and addresses that come of them. */
#include "config/key.h"
#include "planner/demand/input/lines.h"
#include "planner/demand/log/format.h"
#include "tests/fuzz/fuzz.h"

static void use_entry(const struct log_entry *entry)
{
	static char scratch[LIMIT_KEY];
	const struct key_rules rules = { .host = true };
	struct address address;

	assert_true(key_of_target(&rules, entry->host, entry->target, scratch).length <= LIMIT_KEY);
	address_parse(entry->client, &address);
}

void fuzz_one(struct span input)
{
	static struct log_parser parser;

	log_parser_start(&parser, NULL);
	while (input.length) {
		const char *end = memchr(input.data, '\n', input.length);
		size_t length = end ? (size_t)(end - input.data) : input.length;
		struct span line = fuzz_copy(fuzz_take(&input, MIN(length, LINES_LIMIT)));
		struct log_entry entry;

		if (log_parser_read(&parser, line, &entry) == LOG_LINE_ENTRY)
			use_entry(&entry);
		free((void *)line.data);
		fuzz_take(&input, 1);
	}
}
