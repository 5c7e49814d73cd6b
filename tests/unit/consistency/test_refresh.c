/* Lifetimes, paths and the choice of sources, against worked cases and naive twins. */
#include <math.h>

#include "common/buffer.h"
#include "planner/consistency/refresh.h"
#include "tests/unit/support.h"

#define NODES 9 /* with the origin */

static double predict(const double *gaps, size_t count)
{
	struct lifetime_history history = { 0 };
	double time = 1e9;

	lifetime_note_update(&history, time);
	for (size_t i = 0; i < count; i++)
		lifetime_note_update(&history, time += gaps[i]);
	return lifetime_predict(&history);
}

TEST(lifetimes_follow_the_past)
{
	double long_ago[3 * LIFETIME_GAPS];

	assert_true(isnan(predict(NULL, 0)));
	assert_true(isnan(predict((double[]){ -5 }, 1)));
	assert_float_equal(predict((double[]){ 10, 30 }, 2), 20, 1e-4);
	/* The mean is 25, and the coefficient 125 / 500. */
	assert_float_equal(predict((double[]){ 10, 20, 30, 40 }, 4), 28.75, 1e-4);
	assert_float_equal(predict((double[]){ 10, 30, 10, 30 }, 4), 12.5, 1e-4);
	for (size_t i = 0; i < ARRAY_SIZE(long_ago); i++)
		long_ago[i] = i < ARRAY_SIZE(long_ago) - LIFETIME_GAPS ? 1000 : 7;
	assert_float_equal(predict(long_ago, ARRAY_SIZE(long_ago)), 7, 1e-4);
}

static void join(double costs[NODES][NODES], size_t a, size_t b, int bandwidth)
{
	costs[a][b] = costs[b][a] = fmin(costs[a][b], 1.0 / bandwidth);
}

/* A random site, and its costs by Floyd-Warshall. */
static struct site *draw_site(struct random *random, double costs[NODES][NODES])
{
	size_t parents[NODES], a = 1 + random_below(random, 4), b = 5 + random_below(random, 4);
	bool has_peers = random_below(random, 2);
	struct buffer text = { 0 };
	int bandwidths[NODES];
	struct site *site;

	for (size_t i = 0; i < (size_t)NODES * NODES; i++)
		costs[i / NODES][i % NODES] = i / NODES == i % NODES ? 0 : INFINITY;
	buffer_printf(&text, "origin: {url: 'http://o'}\n%slinks: [{from: n%zu, to: n%zu, %s",
		      has_peers ? "plan: {peer_distance: 1}\n" : "", a, b,
		      "bandwidth: 4}]\nnodes:\n");
	join(costs, a, b, 4);
	for (size_t id = 1; id < NODES; id++) {
		parents[id] = random_below(random, id);
		bandwidths[id] = 1 << random_below(random, 4);
		buffer_printf(&text, "- name: n%zu\n  url: http://n\n  bandwidth: %d\n", id,
			      bandwidths[id]);
		if (parents[id])
			buffer_printf(&text, "  parent: n%zu\n", parents[id]);
		join(costs, id, parents[id], bandwidths[id]);
		for (size_t other = 1; has_peers && other < id; other++)
			if (parents[other] == parents[id])
				join(costs, id, other, MIN(bandwidths[id], bandwidths[other]));
	}
	for (size_t via = 0; via < NODES; via++)
		for (size_t i = 0; i < NODES; i++)
			for (size_t j = 0; j < NODES; j++)
				costs[i][j] = fmin(costs[i][j], costs[i][via] + costs[via][j]);
	site = site_from(text.data);
	buffer_free(&text);
	return site;
}

static void check_sources(double costs[NODES][NODES], const struct transfer *transfers,
			  size_t count)
{
	assert_int_equal(transfers[0].source, NODE_ORIGIN);
	for (size_t i = 1; i < count; i++) {
		bool is_ready = false;

		for (size_t earlier = 0; earlier < i; earlier++) {
			if (transfers[earlier].is_doubtful)
				continue;
			is_ready |= transfers[earlier].node == transfers[i].source;
			assert_true(costs[transfers[i].source][transfers[i].node] <=
				    costs[transfers[earlier].node][transfers[i].node]);
		}
		assert_true(is_ready);
	}
}

TEST(the_origin_sends_one_copy_and_the_rest_come_the_cheapest_way)
{
	struct random random = { 1 };

	for (int round = 0; round < 200; round++) {
		double costs[NODES][NODES];
		struct site *site = draw_site(&random, costs);
		struct transfer transfers[NODES] = { { .node = NODES - 1 } };
		struct paths paths;
		size_t count = 1;

		paths_init(&paths, site);
		for (node_id from = 0; from < NODES; from++)
			for (node_id to = 0; to < NODES; to++)
				assert_true(paths_between(&paths, from, to).cost ==
					    costs[from][to]);
		for (node_id id = 1; id < NODES - 1; id++)
			if (random_below(&random, 3))
				transfers[count++] =
					(struct transfer){ id, .is_doubtful =
								       !random_below(&random, 4) };
		refresh_choose_sources(&paths, NULL, 0, transfers, count);
		check_sources(costs, transfers, count);
		paths_free(&paths);
		site_free(site);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lifetimes_follow_the_past),
		cmocka_unit_test(the_origin_sends_one_copy_and_the_rest_come_the_cheapest_way),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
