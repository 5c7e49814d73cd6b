/* The demand sketch, against exact counts. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dataplane/control/samples/sketch.h"
#include "tests/unit/support.h"

#define OBJECTS 1000000

static const char leaves[2][8] = { "oslo", "lund" };

struct trial {
	struct sketch sketch, copy;
	uint64_t exact[ARRAY_SIZE(leaves)][OBJECTS];
	uint64_t total;
};

static struct trial *run_trial(size_t samples, int key_length)
{
	struct trial *trial = mem_alloc(1, sizeof(*trial));
	struct random random = { 1 };
	char key[LIMIT_KEY];

	memset(key, ' ', sizeof(key));
	for (size_t i = 0; i < samples; i++) {
		size_t object = (size_t)(pow(random_unit(&random), 4) * OBJECTS);
		size_t leaf = random_below(&random, 2), weight = 1 + random_below(&random, 3);

		key[snprintf(key, sizeof(key), "%07zu", object)] = ' ';
		sketch_add(&trial->sketch, leaves[leaf], (struct span){ key, key_length },
			   random_mix(object), weight);
		trial->exact[leaf][object] += weight;
		trial->total += weight;
	}
	sketch_copy(&trial->copy, &trial->sketch);
	return trial;
}

/* Frees the trial, and returns the sketch's error as a part of all requests. */
static double check_bounds(struct trial *trial)
{
	uint64_t error = sketch_error(&trial->copy);
	double part = (double)error / (double)trial->total;

	for (size_t i = 0; i < LIMIT_SKETCH_SHARDS; i++) {
		const struct sketch_shard *shard = &trial->copy.shards[i];

		for (const struct sketch_pair *pair = shard->pairs;
		     pair < shard->pairs + shard->pair_count; pair++) {
			size_t object = strtoul(sketch_key(shard, pair).data, NULL, 10);
			uint64_t *left = &trial->exact[pair->leaf == leaves[1]][object];

			assert_in_range(pair->count, 1, *left);
			*left -= pair->count;
		}
	}
	for (size_t leaf = 0; leaf < ARRAY_SIZE(leaves); leaf++)
		for (size_t object = 0; object < OBJECTS; object++)
			assert_in_range(trial->exact[leaf][object], 0, error);
	free(trial);
	return part;
}

TEST(counts_are_exact_while_they_fit)
{
	assert_true(check_bounds(run_trial(200000, 30)) == 0);
}

TEST(too_many_pairs_cost_a_bounded_error)
{
	double error = check_bounds(run_trial(1500000, 30));

	assert_true(error > 0 && error < 2.0 / (LIMIT_SKETCH_SHARDS * LIMIT_SKETCH_SHARD_PAIRS));
}

TEST(so_do_long_keys)
{
	double error = check_bounds(run_trial(20000, LIMIT_KEY));

	assert_true(error > 0 && error < 0.001);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(counts_are_exact_while_they_fit),
		cmocka_unit_test(too_many_pairs_cost_a_bounded_error),
		cmocka_unit_test(so_do_long_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
