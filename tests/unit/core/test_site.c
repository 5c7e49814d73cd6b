/* The site file: what it says, and the exact error for each kind of mistake. */
#include <math.h>
#include <string.h>

#include "common/file.h"
#include "tests/unit/support.h"

#define EXAMPLE TESTS_FOLDER "/../config/examples/site.yaml"
/* What follows starts on line 4. */
#define HEAD "origin: {url: 'http://o'}\nnodes:\n- name: core\n"

static const char *const mistakes[][2] = {
	{ "", "1: the file is empty" },
	{ "- a", "1: expected keys and values, found a list" },
	{ "nodes: [{name: a}]", "1: the key \"origin\" is missing" },
	{ "origin: {}", "1: origin: needs a url, an address or both" },
	{ "nodes: []", "1: nodes: has 0 nodes; a site has 1 to 4096" },
	{ HEAD "  capcity: 1", "4: nodes[0].capcity: unknown key; did you mean \"capacity\"?" },
	{ HEAD "Plan: {}", "4: Plan: unknown key; did you mean \"plan\"?" },
	{ HEAD "key: {zzz: 1}", "4: key.zzz: unknown key; the keys here are host, query" },
	{ HEAD "  name: b", "4: nodes[0].name: duplicate key, first given on line 3" },
	{ HEAD "- distance: 1", "4: nodes[1]: the key \"name\" is missing" },
	{ HEAD "- name:", "4: nodes[1].name: needs a value" },
	{ HEAD "- name: origin", "4: nodes[1].name: the name \"origin\" is kept for the origin" },
	{ HEAD "- name: a\n  parent: croe",
	  "5: nodes[1].parent: unknown parent \"croe\"; did you mean \"core\"?" },
	{ HEAD "  parent: core", "4: nodes[0].parent: the parents form a cycle: core -> core" },
	{ HEAD "  parent: a\n- name: a\n  parent: core",
	  "4: nodes[0].parent: the parents form a cycle: core -> a -> core" },
	{ HEAD "- distance: 1\n  name: core",
	  "5: nodes[1].name: duplicate name \"core\", first given on line 3" },
	{ HEAD "  clients:\n  - 10.0.0.0/8\n  - 10.0.0.0/33",
	  "6: nodes[0].clients[1]: the length of prefix \"10.0.0.0/33\" must be 0 to 32" },
	{ HEAD "  clients: 10.0.0.1/8", "4: nodes[0].clients: prefix \"10.0.0.1/8\" has bits past "
					"its length; did you mean 10.0.0.0/8?" },
	{ HEAD "  clients: 10.0.0.0/8\n- name: a\n  clients: 10.0.0.0/8",
	  "6: nodes[1].clients: duplicate prefix 10.0.0.0/8, which line 4 gives to \"core\"" },
	{ HEAD "plan: {budget: 2TX}",
	  "4: plan.budget: unknown unit \"TX\" in \"2TX\"; use B, kB, MB, GB, TB, PB, KiB to PiB, "
	  "or none to count copies" },
	{ HEAD "  capacity: 5\nplan: {budget: 2TB}",
	  "4: nodes[0].capacity: counts copies, but the budget counts bytes" },
	{ HEAD "  distance: -1", "4: nodes[0].distance: \"-1\" is negative" },
	{ HEAD "  distance: 0,3", "4: nodes[0].distance: \"0,3\" is not a number like 4 or 0.3" },
	{ HEAD "  distance: [1]", "4: nodes[0].distance: expected a single value, found a list" },
	{ HEAD "  address: a", "4: nodes[0].address: \"a\" is not an IPv4 or IPv6 address" },
	{ HEAD "  url: a", "4: nodes[0].url: \"a\" must start with http:// or https://" },
	{ HEAD "  url: http://u@a",
	  "4: nodes[0].url: \"http://u@a\" has a user name, which every client would be sent" },
	{ HEAD "  url: http://a:8o",
	  "4: nodes[0].url: \"http://a:8o\" needs a port from 1 to 65535 "
	  "after its colon, or brackets around IPv6" },
	{ HEAD "  url: \"http://a\\r\\nX: 1\"",
	  "4: nodes[0].url: \"http://a\r\nX: 1\" has a space or a character outside ASCII" },
	{ HEAD "  url: http://a/{host}", "4: nodes[0].url: uses {host}, but http.hosts is empty" },
	{ HEAD "plan: {unplanned: {policy: carp}}",
	  "4: plan.unplanned: this policy needs nodes: [...] to choose from" },
	{ HEAD "plan: {unplanned: {policy: carp, nodes: [core]}}",
	  "4: plan.unplanned.nodes: \"core\" is not a cache" },
	{ HEAD "key: {query: all}", "4: key.query: \"all\" is not one of ignore, keep" },
	{ HEAD "key: {query: [a, '%61']}", "4: key.query: lists \"a\" twice" },
	{ HEAD "listen: {https: '0.0.0.0:443'}",
	  "1: origin: listen.https needs the origin's https_url, or tls.allow_http" },
	{ HEAD "listen: {memcached: '10.0.0.1:1'}",
	  "1: origin: listen.memcached needs the origin's address" },
	{ HEAD "http: {headers: {date: x}}",
	  "4: http.headers.date: the router sets this header itself" },
	{ HEAD "http: {headers: {A: \"x\\ny\"}}",
	  "4: http.headers.A: a header holds no control character" },
	{ HEAD "  url: http://a\n  https_url: https://a/{host}",
	  "3: nodes[0].https_url: uses {host}, but http.hosts is empty" },
	{ HEAD "limits: {backlog: 0B}", "4: limits.backlog: must be above zero" },
	{ HEAD "limits: {buffers: 64}", "4: limits.buffers: needs a unit, as in 64MB" },
	{ HEAD "limits: {idle_timeout: 0}",
	  "4: limits.idle_timeout: \"0\" is not a time like 250ms, 30s, 5m or 2h" },
	{ HEAD "- name: \u201ca\u201d",
	  "4: nodes[1].name: \"\u201ca\u201d\" holds a curly quote; type it in ASCII" },
	{ HEAD "# Troms\xf8\n", "4: not UTF-8 text; save the file as UTF-8" },
	{ HEAD "\turl: x", "4: not YAML: found a tab character that violates indentation; indent "
			   "with spaces, not tabs" },
	{ HEAD "---\nplan: {}", "5: a second document; the file must hold one" },
	{ HEAD "plan: *p", "4: the alias *p has no anchor before it" },
	{ HEAD "plan: &p {a: *p}", "4: the alias *p stands inside its own anchor" },
	{ HEAD "plan: {<<: 1}", "4: \"<<\" merges only keys and values" },
};

TEST(errors_give_file_line_key_and_reason)
{
	for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
		struct error err;

		assert_null(site_parse("f", span_of(mistakes[i][0]), &err));
		assert_memory_equal(err.text, "f:", 2);
		assert_string_equal(err.text + 2, mistakes[i][1]);
	}
}

TEST(the_example_is_read)
{
	struct error err;
	struct site *site = site_load(EXAMPLE, &err);
	const struct site_node *core = &site->nodes[1], *oslo = &site->nodes[2];
	char text[ADDRESS_TEXT];

	assert_int_equal(site_find_node(site, "oslo"), 2);
	assert_true(core->distance == 4 && core->capacity.value == 800000000000);
	assert_true(core->child_count == 2 && core->children[0] == 3 && core->children[1] == 2);
	assert_true(oslo->parent.id == 1 && oslo->depth == 2 && oslo->max_load == 4000);
	assert_string_equal(prefix_format(&oslo->clients.items[1].prefix, text), "2001:db8:1::/48");
	assert_string_equal(endpoint_format(&site->listen.http.items[0], text), "198.18.0.80:80");
	assert_true(site->plan.budget.value == 2000000000000 && site->plan.peer_distance == 0.3);
	site_free(site);
}

TEST(defaults)
{
	struct site *site = site_from(HEAD "plan:\nkey: ~\n---\n");

	assert_true(site->nodes[1].distance == 1 && isinf(site->nodes[1].max_load));
	assert_false(site_node_is_cache(&site->nodes[1]));
	assert_true(isinf(site->plan.peer_distance) && isinf(site->plan.balance));
	assert_true(!site->key.host && site->key.query == KEY_QUERY_IGNORE);
	assert_string_equal(site->http.cache_control, "private, max-age=0");
	assert_true(site->limits.connections == 65536 && site->limits.idle_timeout == 60);
	assert_true(site->limits.backlog.value == 65536 && site->limits.send_timeout == 30);
	site_free(site);
}

TEST(serving_sections_are_read)
{
	struct site *site = site_from(HEAD "  url: http://[::1]:81/{host}//\nkey: {host: Yes}\n"
					   "http: {hosts: CDN.test, headers: {A: b, C: d}}\n"
					   "limits: {head_timeout: 250 MS, buffers: 1MiB}\n");

	assert_string_equal(site->nodes[1].url, "http://[::1]:81/{host}");
	assert_string_equal(site->http.hosts.items[0], "cdn.test");
	assert_string_equal(site->http.headers, "A: b\r\nC: d\r\n");
	assert_true(site->key.host && site->limits.head_timeout == 0.25);
	assert_int_equal(site->limits.buffers.value, 1 << 20);
	site_free(site);
}

TEST(own_keys_win_over_merged_ones)
{
	struct site *site = site_from(HEAD "- &edge {name: a, parent: core, distance: &d 3}\n"
					   "- {name: b, <<: [*edge, {distance: 9, max_load: *d}]}");
	const struct site_node *node = &site->nodes[3];

	assert_string_equal(node->name, "b");
	assert_true(node->parent.id == 1 && node->distance == 3 && node->max_load == 3);
	site_free(site);
}

TEST(a_mutant_is_read_or_refused_with_its_place)
{
	static const char bytes[] = "\n\n  -:,[]{}&*!|>'\"#%<?a0\xc2\xa0";
	struct random random = { 1 };
	struct buffer text = { 0 };
	struct error err;

	for (int round = 0; round < 5000; round++) {
		struct site *site;

		assert_int_equal(file_read(EXAMPLE, LIMIT_SITE_BYTES, &text, &err), 0);
		for (int changes = 0; changes <= round % 4; changes++) {
			size_t at = random_below(&random, text.length);

			text.data[at] = bytes[random_below(&random, sizeof(bytes))];
		}
		site = site_parse("f", (struct span){ text.data, text.length }, &err);
		if (!site)
			assert_true(strncmp(err.text, "f:", 2) == 0 &&
				    strspn(err.text + 2, "123456789") > 0);
		site_free(site);
		buffer_free(&text);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(errors_give_file_line_key_and_reason),
		cmocka_unit_test(the_example_is_read),
		cmocka_unit_test(defaults),
		cmocka_unit_test(serving_sections_are_read),
		cmocka_unit_test(own_keys_win_over_merged_ones),
		cmocka_unit_test(a_mutant_is_read_or_refused_with_its_place),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
