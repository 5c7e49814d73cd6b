#include <math.h>
#include <netinet/in.h>

#include "common/metrics.h"
#include "tests/unit/support.h"

TEST(a_page_escapes_help_and_labels)
{
	struct metrics page = { 0 };

	metrics_begin(&page, "hits_total", METRIC_COUNTER, "A \"b\"\\\nc.");
	metrics_add(&page, METRIC_LABELS("node", "a\"b\\c\nd", "kind", ""), 9007199254740992.0);
	metrics_add(&page, METRIC_LABELS("node", "tromsø"), 0.1);
	assert_string_equal(page.text.data,
			    "# HELP hits_total A \"b\"\\\\\\nc.\n# TYPE hits_total counter\n"
			    "hits_total{node=\"a\\\"b\\\\c\\nd\",kind=\"\"} 9007199254740992\n"
			    "hits_total{node=\"tromsø\"} 0.1\n");
	buffer_free(&page.text);
}

TEST(values_beyond_numbers_have_their_names)
{
	struct metrics page = { 0 };

	metrics_gauge(&page, "limit", "Most.", INFINITY);
	metrics_add(&page, NULL, -INFINITY);
	metrics_add(&page, NULL, NAN);
	assert_contains(page.text.data, "# TYPE limit gauge\nlimit +Inf\nlimit -Inf\nlimit NaN\n");
	buffer_free(&page.text);
}

TEST(a_bare_port_means_loopback)
{
	static const char *const wrong[] = { "",    "0",	  "65536", "80x",	":80",
					     "::1", "198.18.0.1", "[::1]", "a.test:80", "[::1]:0" };
	struct metrics_address address;
	const struct sockaddr_in *ipv4 = (const struct sockaddr_in *)&address.socket;
	struct error err;

	assert_int_equal(metrics_address_parse("9100", &address, &err), 0);
	assert_int_equal(ntohl(ipv4->sin_addr.s_addr), INADDR_LOOPBACK);
	assert_int_equal(ntohs(ipv4->sin_port), 9100);
	assert_int_equal(metrics_address_parse("[::]:9100", &address, &err), 0);
	assert_int_equal(address.socket.ss_family, AF_INET6);
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		assert_int_equal(metrics_address_parse(wrong[i], &address, &err), -1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_page_escapes_help_and_labels),
		cmocka_unit_test(values_beyond_numbers_have_their_names),
		cmocka_unit_test(a_bare_port_means_loopback),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
