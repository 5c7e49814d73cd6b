/* The clever parts of provisioning, each against trying everything. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/buffer.h"
#include "common/file.h"
#include "planner/demand/demand_csv.h"
#include "planner/provision/cover.h"
#include "planner/provision/pick.h"
#include "planner/provision/provision.h"
#include "tests/unit/support.h"

#define SITES 7
#define NODES 12
#define OBJECTS 3
#define CLOSE 1e-7

struct sample {
	struct random random;
	struct site *site;
	struct demand *demand;
	struct lease lease;
	struct askers askers;
	double fees[SITES], prices[SITES];
	uint8_t fixes[SITES];
};

static double draw(struct sample *sample, uint64_t below)
{
	return (double)random_below(&sample->random, below);
}

/* Whole numbers, so that there are many ties. */
static struct site *random_site(struct sample *sample)
{
	struct buffer text = { 0 };
	struct site *site;

	buffer_printf(&text, "origin: {url: 'http://o'}\nprovision: {max_distance: %g}\nnodes:\n",
		      1 + draw(sample, 8) / 2);
	for (int i = 0; i < NODES; i++) {
		buffer_printf(&text, "- {name: n%d, distance: %g", i, draw(sample, 4));
		if (i)
			buffer_printf(&text, ", parent: n%g", draw(sample, (uint64_t)i));
		if (i < SITES)
			buffer_printf(&text,
				      ", url: 'http://n%d', max_load: %g, "
				      "price: {open: %g, storage: %g, request: %g}",
				      i, 15 + draw(sample, 60), draw(sample, 90), draw(sample, 9),
				      draw(sample, 4));
		buffer_printf(&text, "}\n");
	}
	site = site_from(text.data);
	buffer_free(&text);
	return site;
}

static struct demand *random_demand(struct sample *sample)
{
	struct buffer text = { 0 };
	char path[64];
	struct error err;
	struct demand *demand;
	int fd = memfd_create("demand", 0);

	buffer_printf(&text, "leaf,object,rate,size\n");
	for (int object = 0; object < OBJECTS; object++)
		for (int i = 2; i < NODES; i++)
			buffer_printf(&text, "n%d,/%d,%g,%d000000\n", i, object,
				      (i == 2) + draw(sample, 9), 1 + 3 * object);
	assert_int_equal(file_write_all(fd, text.data, text.length), 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	demand = demand_csv_load(sample->site, path, &err);
	assert_non_null(demand);
	close(fd);
	buffer_free(&text);
	return demand;
}

static void sample_init(struct sample *sample, uint64_t seed)
{
	struct error err;

	sample->random.state = seed;
	sample->site = random_site(sample);
	sample->demand = random_demand(sample);
	assert_int_equal(lease_init(&sample->lease, sample->site, sample->demand, &err), 0);
	askers_init(&sample->askers, &sample->lease);
	askers_load(&sample->askers, 0);
	for (size_t site = 0; site < SITES; site++) {
		sample->fees[site] = draw(sample, 30);
		sample->prices[site] = draw(sample, 5);
		sample->fixes[site] = draw(sample, 4) > 0 ? FIX_FREE : (uint8_t)draw(sample, 3);
	}
}

static void sample_free(struct sample *sample)
{
	askers_free(&sample->askers);
	lease_free(&sample->lease);
	demand_free(sample->demand);
	site_free(sample->site);
}

static struct holders holders_of(unsigned int mask, site_index *room)
{
	struct holders holders = { room, 0 };

	for (site_index site = 0; site < SITES; site++)
		if (mask >> site & 1)
			room[holders.count++] = site;
	return holders;
}

/* No split costs less than this, at any toll. */
static double dual_value(const struct sample *sample, struct holders holders, double toll)
{
	double sum = 0;

	for (size_t j = 0; j < sample->askers.count; j++) {
		double least = INFINITY;

		for (size_t i = 0; i < holders.count; i++)
			least = fmin(least, sample->prices[holders.sites[i]] +
						    toll * askers_excess(&sample->askers,
									 holders.sites[i])[j]);
		sum += sample->askers.rates[j] * least;
	}
	return sum;
}

/* Flows that keep the distance and cost the dual value prove each other best. */
static void check_split(struct sample *sample, struct holders holders, struct split split)
{
	const struct lease *lease = &sample->lease;
	double rate = 0, cost = 0, distance = 0;
	struct flows flows = { 0 };

	split_flows(&sample->askers, holders, sample->prices, 1, &flows);
	for (const struct flow *flow = flows.items; flow < flows.items + flows.count; flow++) {
		rate += flow->rate;
		cost += flow->rate * sample->prices[flow->site];
		distance += flow->rate * lease_distance(lease, flow->site, flow->leaf);
	}
	assert_true(flows.count <= sample->askers.count + 1);
	assert_true(fabs(rate - lease->objects[0].rate) < CLOSE);
	assert_true(distance <= rate * lease->max_distance + CLOSE);
	assert_true(fabs(cost - split.cost) < CLOSE);
	assert_true(fabs(cost - dual_value(sample, holders, split.toll)) < CLOSE);
	free(flows.items);
}

TEST(a_split_is_the_cheapest_that_keeps_the_distance)
{
	for (uint64_t seed = 0; seed < 60; seed++) {
		struct sample sample;
		site_index room[SITES];

		sample_init(&sample, seed);
		for (unsigned int mask = 1; mask < 1 << SITES; mask++) {
			struct holders holders = holders_of(mask, room);
			struct split split =
				split_cost(&sample.askers, holders, sample.prices, INFINITY);

			if (isinf(split.cost))
				assert_true(dual_value(&sample, holders, 1e9) > 1e6);
			else
				check_split(&sample, holders, split);
		}
		sample_free(&sample);
	}
}

static double try_all_holders(struct sample *sample)
{
	double best = INFINITY;
	site_index room[SITES];

	for (unsigned int mask = 1; mask < 1 << SITES; mask++) {
		double cost = split_cost(&sample->askers, holders_of(mask, room), sample->prices,
					 INFINITY)
				      .cost;

		for (size_t site = 0; site < SITES; site++) {
			bool holds = mask >> site & 1;

			cost += sample->fixes[site] == (holds ? FIX_BARRED : FIX_TAKEN)
					? INFINITY
					: holds * sample->fees[site];
		}
		best = MIN(best, cost);
	}
	return best;
}

TEST(a_proof_finds_the_best_holders_and_never_overstates)
{
	for (uint64_t seed = 0; seed < 400; seed++) {
		struct sample sample;
		site_index room[SITES];
		struct quote quote = { &sample.askers, sample.fees, sample.prices, sample.fixes };
		struct pick pick = { .holders = holders_of((unsigned int)seed, room) };
		double best;

		sample_init(&sample, seed);
		best = try_all_holders(&sample);
		assert_int_equal(pick_improve(&quote, &pick), isfinite(best) != 0);
		if (isfinite(best)) {
			assert_true(pick_prove(&quote, &pick, 0, 0) <= best + CLOSE);
			assert_true(pick_prove(&quote, &pick, 10, INFINITY) <= best + CLOSE);
			assert_true(fabs(pick_prove(&quote, &pick, 0, INFINITY) - best) < CLOSE);
			assert_true(fabs(pick.cost - best) < CLOSE);
		}
		sample_free(&sample);
	}
}

static double sum_of(const double *values, unsigned int mask)
{
	double sum = 0;

	for (size_t i = 0; i < SITES; i++)
		sum += mask >> i & 1 ? values[i] : 0;
	return sum;
}

TEST(the_knapsack_is_exact)
{
	struct random random = { 1 };

	for (int round = 0; round < 1000; round++) {
		double costs[SITES], sizes[SITES], need, best = INFINITY;
		unsigned int choice = 0;
		bool chosen[SITES];

		for (size_t i = 0; i < SITES; i++) {
			costs[i] = (double)random_below(&random, 40) - 5;
			sizes[i] = (double)random_below(&random, 20) + 1;
		}
		need = floor(random_unit(&random) * (sum_of(sizes, ~0U) + 1));
		for (unsigned int mask = 0; mask < 1 << SITES; mask++)
			if (sum_of(sizes, mask) >= need)
				best = MIN(best, sum_of(costs, mask));
		assert_true(cover_choose(costs, sizes, SITES, need, chosen) == best);
		for (size_t i = 0; i < SITES; i++)
			choice |= (unsigned int)chosen[i] << i;
		assert_true(sum_of(costs, choice) == best && sum_of(sizes, choice) >= need);
	}
}

/* The two share no search, so each one's bound is a check on the other's plan. */
static bool compare_methods(const struct sample *sample)
{
	const struct provision_options exact = { .has_gap = true };
	const struct provision_options rough = { PROVISION_LAGRANGIAN, .effort = 0.02 };
	struct provision_result ours, theirs;
	struct error err;
	int status = provision_solve(sample->site, sample->demand, &exact, &ours, &err);

	assert_int_equal(provision_solve(sample->site, sample->demand, &rough, &theirs, &err),
			 status);
	if (status < 0)
		return false;
	assert_int_equal(plan_validate(ours.plan, &err), 0);
	assert_int_equal(plan_validate(theirs.plan, &err), 0);
	assert_true(bill_sum(ours.total) <= ours.bound * (1 + 1e-5) + CLOSE);
	assert_true(bill_sum(ours.total) <= bill_sum(theirs.total) * (1 + 1e-5));
	assert_true(theirs.bound <= bill_sum(ours.total));
	assert_true(ours.worst_distance <= sample->lease.max_distance + CLOSE);
	provision_result_free(&ours);
	provision_result_free(&theirs);
	return true;
}

TEST(the_methods_agree_on_what_is_possible_and_bracket_each_other)
{
	int solved = 0;

	for (uint64_t seed = 0; seed < 30; seed++) {
		struct sample sample;

		sample_init(&sample, seed);
		solved += compare_methods(&sample);
		sample_free(&sample);
	}
	assert_in_range(solved, 10, 29);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_split_is_the_cheapest_that_keeps_the_distance),
		cmocka_unit_test(a_proof_finds_the_best_holders_and_never_overstates),
		cmocka_unit_test(the_knapsack_is_exact),
		cmocka_unit_test(the_methods_agree_on_what_is_possible_and_bracket_each_other),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
