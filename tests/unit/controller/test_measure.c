#include "controlplane/controller/demand/measure.h"
#include "controlplane/controller/demand/sizes.h"
#include "controlplane/controller/drivers/location.h"
#include "planner/demand/estimate/estimate.h"
#include "tests/unit/support.h"

static const char site_text[] = "origin: {url: 'http://o'}\n"
				"nodes: [{name: a, url: 'http://a'}, {name: b, url: 'http://b'}]\n";

/* A router reports 1,000 requests a second for the time from `start` to `end`. */
static void report(struct measure *measure, double start, double end)
{
	json_t *counts = json_pack("[[ssI] [ssi] [nsi] [ssi] s]", "a", "/x",
				   (json_int_t)(llround(1000 * end) - llround(1000 * start)),
				   "gone", "/x", 9, "/x", 9, "a", "no path", 9, "junk");

	measure_note(measure, end, end - start, counts);
	json_decref(counts);
	measure_flush(measure);
}

static void assert_rate(const struct measure *measure, double rate)
{
	struct demand *demand =
		estimate_demand(&measure->history, &(struct estimate_weights){ 2, 0 });

	assert_int_equal(demand->object_count, 1);
	assert_float_equal(demand->rate, rate, rate / 200);
	demand_free(demand);
}

TEST(rates_are_true_whatever_the_windows_and_across_outages)
{
	struct site *site = site_from(site_text);
	struct random random = { 3 };
	struct measure measure;
	double now = 90000.4;

	measure_init(&measure, site, (struct history_limits){ 0 });
	report(&measure, 0, now);
	for (int i = 0; i < 300; i++) {
		double start = now + (i % 50 == 0 ? 600.3 : 0);

		now = start + 0.05 + random_unit(&random) * (i % 7 ? 0.5 : 9);
		report(&measure, start, now);
		assert_rate(&measure, 1000);
	}
	measure_free(&measure);
	site_free(site);
}

TEST(the_counts_of_several_routers_add_up)
{
	struct site *site = site_from(site_text);
	struct measure measure;

	measure_init(&measure, site, (struct history_limits){ 0 });
	for (int i = 0; i < 20; i++) {
		report(&measure, i * 0.7, (i + 1) * 0.7);
		report(&measure, i * 0.7, (i + 1) * 0.7);
	}
	assert_rate(&measure, 2000);
	measure_free(&measure);
	site_free(site);
}

TEST(leaving_out_unsized_objects_keeps_the_rates_of_the_rest)
{
	struct leaf_rate before[3], after[3];
	struct tally tally = { 0 };
	struct demand *demand, *sized;
	struct error err;

	tally_append(&tally, (uint32_t)tally_intern(&tally, span_of("/x"), &err), 1, 30);
	tally_append(&tally, (uint32_t)tally_intern(&tally, span_of("/y"), &err), 2, 10);
	tally.objects[1].has_size = true;
	demand = tally_finish(&tally, 1);
	demand_smooth(demand, 0.5);
	sized = sizes_filter(demand);

	assert_int_equal(sized->object_count, 1);
	assert_float_equal(sized->rate, 10, 1e-6);
	assert_int_equal(demand_expand(demand, 1, before), 2);
	assert_int_equal(demand_expand(sized, 0, after), 2);
	assert_true(before[0].rate == after[0].rate && before[1].rate == after[1].rate);
	demand_free(sized);
	demand_free(demand);
}

TEST(a_key_that_would_name_another_object_has_no_location)
{
	static const char *const refused[] = { "three.test/a", "/a",
					       "one.test",     "one.test/a/..",
					       "one.test/./a", "one.test/a#b",
					       "one.test/a b", "one.test/a\r\n" };
	struct site *site = site_from("origin: {url: 'http://o'}\nkey: {host: true}\n"
				      "http: {hosts: [one.test, two.test]}\n"
				      "nodes: [{name: a, url: 'http://{host}.a'}]\n");
	struct span host, target;

	for (size_t i = 0; i < ARRAY_SIZE(refused); i++)
		assert_false(location_split_key(site, span_of(refused[i]), &host, &target));
	assert_true(location_split_key(site, span_of("two.test/..a?/../"), &host, &target));
	assert_span_equal(host, "two.test");
	assert_span_equal(target, "/..a?/../");
	site_free(site);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rates_are_true_whatever_the_windows_and_across_outages),
		cmocka_unit_test(the_counts_of_several_routers_add_up),
		cmocka_unit_test(leaving_out_unsized_objects_keeps_the_rates_of_the_rest),
		cmocka_unit_test(a_key_that_would_name_another_object_has_no_location),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
