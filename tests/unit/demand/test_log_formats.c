#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "planner/demand/log/client.h"
#include "planner/demand/log/format.h"
#include "planner/demand/log/stamp.h"
#include "tests/unit/support.h"

#define WHEN "[01/Aug/1995:00:00:01 -0400] "
#define SECONDS 807249601
#define HAPROXY "[01/Aug/1995:04:00:01.250] web~ app/a 0/0/1/2/3 200 7 - - ---- 1/1/0/0/0 0/0 "

/* Each is a GET from "c" at SECONDS, answered with 200 and 7 bytes. */
static const struct sample {
	const char *header, *line, *target;
} samples[] = {
	{ "", "c - - " WHEN "\"GET /a\" 200 7", "/a" },
	{ "", "c - - " WHEN " \"GET  /a  HTTP/1.0 \"  200  7 ", "/a" },
	{ "", "c - a [b] c " WHEN "\"GET /a HTTP/1.1\" 200 7 \"-\" \"unclosed", "/a" },
	{ "", "c - - " WHEN "\"GET /a\" HTTP/1.0\" 200 7", "/a\"" },
	{ "", "c - - " WHEN "\"GET /\\x22\\\"\\\\\\q\\x2 HTTP/1.1\" 200 7", "/\"\"\\\\q\\x2" },
	{ "", "h:443 c - - " WHEN "\"GET /a HTTP/2.0\" 200 7", "/a" },
	{ "", "Aug  1 04:00:01 box nginx[12]: c - - " WHEN "\"GET /a HTTP/1.1\" 200 7", "/a" },
	{ "", "c - - [1995-08-01T06:00:01+02:00] \"GET /{a} HTTP/1.1\" 200 7", "/{a}" },
	{ "", "807249601.779    180 c TCP_MISS/200 7 GET http://h/a - HIER_NONE/- -",
	  "http://h/a" },
	{ "", "box haproxy[1]: c:80 " HAPROXY "{h|#22} \"GET /a#22 HTTP/1.1\"", "/a\"" },
	{ "", "c:80 " HAPROXY "\"GET /a HTT", "/a" },
	{ "#Fields: date time c-ip cs-uri-stem cs-uri-query sc-status sc-bytes",
	  "1995-08-01 04:00:01 c /a x=1 200 7", "/a?x=1" },
	{ "#Fields: date time sc-bytes c-ip cs(Agent) cs-uri-stem sc-status sc-content-len",
	  "1995-08-01\t04:00:01\t300\tc\ta b\t/a\t200\t7", "/a" },
	{ "Status;URL;Bytes;IP;Timestamp", "200.0;\"/a;\"\"\"; 7 ;c;1995-08-01 04:00:01", "/a;\"" },
	{ "ts,remote_addr,request,status,size", "807249601,c,GET /a HTTP/1.1,200,7", "/a" },
	{ "",
	  "{\"ts\":807249601.5,\"request\":{\"remote_ip\":\"c\",\"uri\":\"\\/"
	  "\\u00e9\\ud83d\\ude00\","
	  "\"headers\":{\"Status\":[\"]\\\\\",[]],\"e\":{}}},\"size\":7,\"status\":200}",
	  "/\xc3\xa9\xf0\x9f\x98\x80" },
	{ "",
	  "box nginx: { \"uri\": \"/decoded\", \"request_uri\": \"/\\x22\xff\", \"client\": \"c\", "
	  "\"time_local\": \"01/Aug/1995:00:00:01 -0400\", \"status\": \"200\", \"host\": null, "
	  "\"body_bytes_sent\": \"7\", \"bytes_sent\": \"300\" }",
	  "/\"\xff" },
};

static struct log_parser parser;

static void start(const char *header)
{
	struct log_entry entry;

	log_parser_start(&parser, NULL);
	assert_int_equal(log_parser_read(&parser, span_of(header), &entry), LOG_LINE_HEADER);
}

TEST(every_format_is_recognised)
{
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		struct log_entry entry;

		start(samples[i].header);
		if (log_parser_read(&parser, span_of(samples[i].line), &entry) != LOG_LINE_ENTRY)
			fail_msg("%s: %s", samples[i].line, parser.cause);
		assert_span_equal(entry.client, "c");
		assert_span_equal(entry.method, "GET");
		assert_span_equal(entry.target, samples[i].target);
		assert_int_equal(entry.time, SECONDS);
		assert_int_equal(entry.status, 200);
		assert_int_equal(entry.bytes, 7);
	}
}

/* From a block of just that size, so that a sanitizer sees any read past it. */
static bool gives_target(const char *text, size_t length, const char *target)
{
	char *line = memcpy(mem_alloc(length, 1), text, length);
	struct log_entry entry;
	bool is_sound =
		log_parser_read(&parser, (struct span){ line, length }, &entry) != LOG_LINE_ENTRY ||
		span_is(entry.target, target);

	free(line);
	return is_sound;
}

TEST(a_cut_line_never_names_another_object)
{
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		start(samples[i].header);
		for (size_t length = 1; length < strlen(samples[i].line); length++)
			if (!gives_target(samples[i].line, length, samples[i].target))
				fail_msg("%.*s", (int)length, samples[i].line);
	}
}

TEST(damaged_lines_do_not_spoil_the_next)
{
	static const char marks[] = "\"\\[]{},;:#/ \tux0-+.\xff";
	struct random random = { 5 };

	for (int round = 0; round < 20000; round++) {
		const struct sample *sample = &samples[random_below(&random, ARRAY_SIZE(samples))];
		size_t length = strlen(sample->line);
		char *line = mem_strdup(sample->line);
		struct log_entry entry;

		start(sample->header);
		for (int i = 0; i < 3; i++)
			line[random_below(&random, length)] =
				marks[random_below(&random, sizeof(marks))];
		gives_target(line, 1 + random_below(&random, length), "");
		assert_int_equal(log_parser_read(&parser, span_of(sample->line), &entry),
				 LOG_LINE_ENTRY);
		assert_span_equal(entry.target, sample->target);
		free(line);
	}
}

static void assert_stamp(const char *text, time_t expected)
{
	struct span rest = span_of(text);
	int64_t time;

	assert_true(stamp_take(&rest, &time));
	assert_int_equal(rest.length, 0);
	assert_int_equal(time, expected);
}

TEST(times_match_the_c_library)
{
	struct random random = { 4 };

	for (int i = 0; i < 20000; i++) {
		time_t time = 1000000000 + (time_t)random_below(&random, 5000000000);
		time_t east = 900 * ((time_t)random_below(&random, 97) - 48), local = time + east;
		char text[64];
		struct tm parts;

		gmtime_r(&local, &parts);
		parts.tm_gmtoff = east;
		strftime(text, sizeof(text), "%d/%b/%Y:%T %z", &parts);
		assert_stamp(text, time);
		strftime(text, sizeof(text), "%FT%T.123%z", &parts);
		assert_stamp(text, time);
		strftime(text, sizeof(text), "%F %TZ", &parts);
		assert_stamp(text, local);
		snprintf(text, sizeof(text), "%ld%.*s", time, 3 * (i % 4), "123456789");
		assert_stamp(text, time);
	}
}

TEST(clients_may_carry_ports_and_lists)
{
	static const char *const pairs[][2] = {
		{ "198.19.0.7:443", "198.19.0.7" },    { "198.19.0.7, 10.0.0.1", "198.19.0.7" },
		{ "[2001:db8::1]:80", "2001:db8::1" }, { "fe80::1%4", "fe80::1" },
		{ "::ffff:198.19.0.7", "198.19.0.7" }, { "198.19.0.256", NULL },
		{ "198.19.0.7.example.net", NULL },    { "198.19.0.1000", NULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct address address;
		char text[ADDRESS_TEXT];

		assert_int_equal(log_client_parse(span_of(pairs[i][0]), &address),
				 pairs[i][1] != NULL);
		if (pairs[i][1])
			assert_string_equal(address_format(&address, text), pairs[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_format_is_recognised),
		cmocka_unit_test(a_cut_line_never_names_another_object),
		cmocka_unit_test(damaged_lines_do_not_spoil_the_next),
		cmocka_unit_test(times_match_the_c_library),
		cmocka_unit_test(clients_may_carry_ports_and_lists),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
