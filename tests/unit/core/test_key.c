/* The object key: known spellings, and properties of random ones. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/buffer.h"
#include "config/key.h"
#include "tests/unit/support.h"

static const char *names[] = { "b", "a" };
static const struct key_rules plain = { 0 }, hosts = { .host = true };
static const struct key_rules keep = { .query = KEY_QUERY_KEEP };
static const struct key_rules named = { .query = KEY_QUERY_NAMES, .names = names, .name_count = 2 };

TEST(known_spellings)
{
	static const struct {
		const struct key_rules *rules;
		const char *host, *target, *key;
	} rows[] = {
		{ &plain, "h", "/v?token=1", "/v" },
		{ &plain, "h", "/v?token=2", "/v" },
		{ &plain, "h", "/%7Ea", "/~a" },
		{ &plain, "h", "/%7ea", "/~a" },
		{ &plain, "h", "/a%2fb", "/a%2Fb" },
		{ &plain, "h", "/50%25%20z", "/50%25%20z" },
		{ &plain, "h", "/%23a", "/%23a" },
		{ &plain, "h", "/a%0d%0aX:1", "/a%0D%0AX:1" },
		{ &plain, "h", "/%%34%31", "/%%34%31" },
		{ &plain, "h", "//other.example/x", "//other.example/x" },
		{ &plain, "h", "/v.ism;p=1/list(fmt=a).m3u8?x=1&x=2",
		  "/v.ism;p=1/list(fmt=a).m3u8" },
		{ &plain, "h", "HTTP://cdn.test?x", "/" },
		{ &plain, "h", "*", "" },
		{ &plain, "h", "", "" },
		{ &hosts, "cdn.test", "/A", "cdn.test/A" },
		{ &hosts, "CDN.TEST:80", "/A", "cdn.test/A" },
		{ &hosts, "cdn.test..:80", "/A", "cdn.test/A" },
		{ &hosts, "[::1]:80", "/A", "[::1]/A" },
		{ &hosts, "other", "https://CDN.test:443/A?x", "cdn.test/A" },
		{ &keep, "h", "/v?b=%7e&a=%2f", "/v?b=~&a=%2F" },
		{ &keep, "h", "/v?", "/v" },
		{ &named, "h", "/v?a=1&ab=2&b&a=3", "/v?b&a=1&a=3" },
		{ &named, "h", "/v?%61=1", "/v?a=1" },
		{ &named, "h", "/v?token=a", "/v" },
	};
	char scratch[LIMIT_KEY];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		assert_span_equal(key_of_target(rows[i].rules, span_of(rows[i].host),
						span_of(rows[i].target), scratch),
				  rows[i].key);
}

TEST(names_that_people_type)
{
	char scratch[LIMIT_KEY];

	assert_span_equal(key_of_name(&plain, span_of("user:7/%7e?x"), scratch), "user:7/%7e?x");
	assert_span_equal(key_of_name(&plain, span_of("http://h/%7e?x"), scratch), "/~");
	assert_span_equal(key_of_name(&hosts, span_of("CDN.test:80/a"), scratch), "cdn.test/a");
}

TEST(the_longest_key_fits_and_a_longer_one_is_refused)
{
	const struct key_rules rules = { true, KEY_QUERY_NAMES, names, 2 };
	struct buffer text = { 0 };
	char scratch[LIMIT_KEY];
	struct span host, target;

	buffer_printf(&text, "%0*d/?a", LIMIT_HOST + 1, 0);
	while (text.length < LIMIT_KEY + 2)
		buffer_printf(&text, "&b");
	host = (struct span){ text.data, LIMIT_HOST };
	target = (struct span){ text.data + LIMIT_HOST + 1, LIMIT_HTTP_TARGET - 1 };
	assert_int_equal(key_of_target(&rules, host, target, scratch).length,
			 host.length + target.length);
	target.length += 2;
	assert_int_equal(key_of_target(&rules, host, target, scratch).length, 0);
	host.length++;
	assert_int_equal(key_of_target(&rules, host, span_of("/"), scratch).length, 0);
	buffer_free(&text);
}

static void naive_normalise(struct buffer *out, const char *text)
{
	for (; *text; text++) {
		int value;

		if (*text != '%') {
			buffer_append(out, text, 1);
			continue;
		}
		if (strspn(text + 1, "0123456789abcdefABCDEF") < 2)
			break;
		value = (int)strtol((char[]){ text[1], text[2], 0 }, NULL, 16);
		buffer_printf(out,
			      isalnum(value) || (value && strchr("-._~", value)) ? "%c" : "%%%02X",
			      value);
		text += 2;
	}
	buffer_printf(out, "%s", text);
}

static void naive_parameters(struct buffer *key, const char *query, const char *name)
{
	char *copy = mem_strdup(query), *rest = copy;

	while (rest) {
		struct buffer normal = { 0 };

		naive_normalise(&normal, strsep(&rest, "&"));
		if (span_is((struct span){ normal.data, strcspn(normal.data, "=") }, name))
			buffer_printf(key, "%c%s", strchr(key->data, '?') ? '&' : '?', normal.data);
		buffer_free(&normal);
	}
	free(copy);
}

static void naive_key(struct buffer *key, const struct key_rules *rules, const char *target)
{
	char *copy = mem_strdup(target), *query = copy;

	buffer_printf(key, "%s", rules->host ? "cdn.test" : "");
	naive_normalise(key, strsep(&query, "?"));
	if (query && *query && rules->query == KEY_QUERY_KEEP) {
		buffer_printf(key, "?");
		naive_normalise(key, query);
	}
	for (size_t i = 0; query && i < rules->name_count; i++)
		naive_parameters(key, query, rules->names[i]);
	free(copy);
}

static void check_target(const struct key_rules *rules, const char *text)
{
	const struct span host = span_of("CDN.test.:80");
	size_t length = strlen(text), room = host.length + length;
	char *target = memcpy(mem_alloc(length, 1), text, length);
	char scratch[LIMIT_KEY], second[LIMIT_KEY];
	struct buffer expected = { 0 };
	struct span key;

	scratch[room] = '\n';
	key = key_of_target(rules, host, (struct span){ target, length }, scratch);
	assert_int_equal(scratch[room], '\n');
	naive_key(&expected, rules, text);
	assert_span_equal(key, expected.data);
	assert_span_equal(key_of_name(rules, key, second), expected.data);
	buffer_free(&expected);
	free(target);
}

TEST(random_keys_match_the_twin_and_are_their_own_keys)
{
	static const char *const pieces[] = { "/",   "?",   "&",   "&",	  "=",	 "a",	"b",
					      "%",   "4",   "1",   "%61", "%62", "%34", "%2f",
					      "%25", "%26", "%3f", "%7E", "%00", "%e9", "\xe9" };
	const struct key_rules *const rules[] = { &plain, &hosts, &keep, &named };
	struct random random = { 1 };

	for (int round = 0; round < 30000; round++) {
		struct buffer target = { 0 };

		buffer_printf(&target, round % 2 ? "/" : "/p?");
		for (size_t n = random_below(&random, 14); n; n--)
			buffer_printf(&target, "%s",
				      pieces[random_below(&random, ARRAY_SIZE(pieces))]);
		for (size_t i = 0; i < ARRAY_SIZE(rules); i++)
			check_target(rules[i], target.data);
		buffer_free(&target);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(known_spellings),
		cmocka_unit_test(names_that_people_type),
		cmocka_unit_test(the_longest_key_fits_and_a_longer_one_is_refused),
		cmocka_unit_test(random_keys_match_the_twin_and_are_their_own_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
