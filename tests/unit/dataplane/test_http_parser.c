#include <regex.h>
#include <stdlib.h>
#include <string.h>

#include "common/buffer.h"
#include "dataplane/http/parser.h"
#include "tests/unit/support.h"

#define GET "GET /a HTTP/1.1\r\nHost: h\r\n"
#define TOKEN "[-!#$%&'*+.^_`|~0-9A-Za-z]+"

/* Runs every vector variant on a copy that has no byte to spare, and expects them to agree. */
static enum http_verdict parse(struct span text, struct http_request *request)
{
	char *copy = memcpy(mem_alloc(text.length, 1), text.data, text.length);
	enum http_verdict verdict = http_parser_for(CPU_SSE2)(text, request);
	struct http_request other;

	for (enum cpu_vectors vectors = CPU_SSE2; vectors <= cpu_best_vectors(); vectors++) {
		assert_int_equal(
			http_parser_for(vectors)((struct span){ copy, text.length }, &other),
			verdict);
		assert_true(verdict != HTTP_PARSED || other.length == request->length);
	}
	free(copy);
	return verdict;
}

static const struct sound {
	const char *text, *path, *host;
	enum http_method method;
	enum http_persistence persistence;
} sound[] = {
	{ GET "\r\n", "/a", "h", HTTP_METHOD_GET, HTTP_STAY },
	{ "HEAD //x/%2F?a=\xc3\xa5 HTTP/1.1\nhOsT:\t[::1]:80 \n\n", "//x/%2F?a=\xc3\xa5",
	  "[::1]:80", HTTP_METHOD_HEAD, HTTP_STAY },
	{ "GET / HTTP/1.0\n\n", "/", "", HTTP_METHOD_GET, HTTP_CLOSE },
	{ "GET / HTTP/1.0\r\nConnection: TE, Keep-Alive\r\n\r\n", "/", "", HTTP_METHOD_GET,
	  HTTP_KEEP_ALIVE },
	{ "GET HTTP://A.test:8?q HTTP/1.1\r\nHost: h\r\n\r\n", "?q", "A.test:8", HTTP_METHOD_GET,
	  HTTP_STAY },
	{ GET "Connection: x,close\r\nX-Empty:\r\n\r\n", "/a", "h", HTTP_METHOD_GET, HTTP_CLOSE },
	{ GET "Connection: closed\r\nContent-Length: 00\r\n\r\n", "/a", "h", HTTP_METHOD_GET,
	  HTTP_STAY },
	{ GET "Content-Length: 10\r\n\r\n", "/a", "h", HTTP_METHOD_GET, HTTP_CLOSE },
	{ GET "Transfer-Encoding: chunked\r\n\r\n", "/a", "h", HTTP_METHOD_GET, HTTP_CLOSE },
	{ "OPTIONS * HTTP/1.1\r\nHost: h\r\n\r\n", "*", "h", HTTP_METHOD_OPTIONS, HTTP_STAY },
	{ "get /a HTTP/1.1\r\nHost: h\r\n\r\n", "/a", "h", HTTP_METHOD_OTHER, HTTP_CLOSE },
};

TEST(sound_heads_are_read_and_incomplete_before_their_last_byte)
{
	for (const struct sound *row = sound; row < sound + ARRAY_SIZE(sound); row++) {
		struct buffer text = { 0 };
		struct http_request request;

		for (size_t length = 0; length < strlen(row->text); length++)
			assert_int_equal(parse((struct span){ row->text, length }, &request),
					 HTTP_INCOMPLETE);
		buffer_printf(&text, "%sGET /next", row->text);
		assert_int_equal(parse(span_of(text.data), &request), HTTP_PARSED);
		assert_int_equal(request.length, strlen(row->text));
		assert_span_equal(request.path, row->path);
		assert_span_equal(request.host, row->host);
		assert_int_equal(request.method, row->method);
		assert_int_equal(request.persistence, row->persistence);
		buffer_free(&text);
	}
}

TEST(malformed_heads_are_refused)
{
	static const char *const rows[] = {
		"GET /a HTTP/1.1\r\n\r\n",
		"GET /a\r\n",
		"GET  /a HTTP/1.1\r\n",
		"GET /a\x7f HTTP/1.1\r\n",
		"GET /a\tb HTTP/1.1\r\n",
		"GET a HTTP/1.1\r\n",
		"GET * HTTP/1.1\r\n",
		"GET http://u@h/ HTTP/1.1\r\n",
		"GET http:///a HTTP/1.1\r\n",
		"GET /a HTTP/2.0\r\n",
		"GET /a HTTP/1.1\rX",
		"\x16\x03\x01",
		GET "Host: h\r\n\r\n",
		GET "Content-Length : 5\r\n\r\n",
		GET "Content-Length: -5\r\n\r\n",
		GET "Content-Length: 0\r\nContent-Length: 5\r\n\r\n",
		GET "Transfer-Encoding: chunked, gzip\r\n\r\n",
		GET "Transfer-Encoding: chunked\r\nTransfer-Encoding: gzip\r\n\r\n",
		GET "Transfer-Encoding:\r\n\r\n",
		"GET /a HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n",
		GET "X: a\r\n folded\r\n\r\n",
		GET "X: a\rb\r\n\r\n",
		GET ": a\r\n\r\n",
		"GET /a HTTP/1.1\r\nHost: a/b\r\n\r\n",
	};
	struct http_request request;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		if (parse(span_of(rows[i]), &request) != HTTP_MALFORMED)
			fail_msg("row %zu was not refused", i);
}

static enum http_verdict parse_padded(const char *before, size_t padding, const char *after)
{
	struct buffer text = { 0 };
	struct http_request request;
	enum http_verdict verdict;

	buffer_printf(&text, "%s%0*d%s", before, (int)padding, 0, after);
	verdict = parse(span_of(text.data), &request);
	buffer_free(&text);
	return verdict;
}

TEST(limits_are_exact)
{
	const size_t room = LIMIT_HTTP_HEAD - strlen(GET "X:\r\n\r\n");

	assert_int_equal(parse_padded("GET /", LIMIT_HTTP_TARGET - 1, " HTTP/1.0\n\n"),
			 HTTP_PARSED);
	assert_int_equal(parse_padded("GET /", LIMIT_HTTP_TARGET, ""), HTTP_LONG_TARGET);
	assert_int_equal(parse_padded(GET "X:", room, "\r\n\r\n"), HTTP_PARSED);
	assert_int_equal(parse_padded(GET "X:", room + 1, "\r\n\r\n"), HTTP_LONG_HEAD);
}

/* The twin is the grammar. HTTP/1.0 and these names keep the rules that it cannot state away. */
TEST(mutated_heads_agree_with_the_grammar)
{
	static const char start[] = "GET /some/long/path/of/an/object?with=query HTTP/1.0\r\n"
				    "User-Agent: a client\twith a long name/1.0\r\nA:b\n\r\n";
	static const char bytes[] = "\r\n\t :/\x7f\x1f\x80\xff(a1";
	struct random random = { 3 };
	size_t accepted = 0;
	regex_t grammar;

	assert_int_equal(regcomp(&grammar,
				 "^" TOKEN " /[^\x01- \x7f]* HTTP/1\\.0\r?\n"
				 "(" TOKEN ":[^\x01-\x08\n-\x1f\x7f]*\r?\n)*\r?\n",
				 REG_EXTENDED),
			 0);
	for (size_t round = 0; round < 5000; round++) {
		struct http_request request;
		char text[sizeof(start)];
		regmatch_t match;
		bool matches;

		memcpy(text, start, sizeof(start));
		for (size_t edits = 1 + round % 3; edits; edits--)
			text[random_below(&random, sizeof(start) - 1)] =
				bytes[random_below(&random, sizeof(bytes) - 1)];
		matches = regexec(&grammar, text, 1, &match, 0) == 0;
		assert_int_equal(parse(span_of(text), &request) == HTTP_PARSED, matches);
		assert_true(!matches || request.length == (uint32_t)match.rm_eo);
		accepted += matches;
	}
	assert_in_range(accepted, 500, 4500);
	regfree(&grammar);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sound_heads_are_read_and_incomplete_before_their_last_byte),
		cmocka_unit_test(malformed_heads_are_refused),
		cmocka_unit_test(limits_are_exact),
		cmocka_unit_test(mutated_heads_agree_with_the_grammar),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
