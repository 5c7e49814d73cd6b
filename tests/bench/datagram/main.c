/* treeline-enginebench: prints a line of JSON a round. tests/bench/in_memory.py runs it. */
#include <rte_cycles.h>
#include <rte_eal.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/options.h"
#include "tests/bench/datagram/gets.h"
#include "tests/bench/datagram/rates.h"

#define LARGE_FACTOR 10

struct subject {
	struct snapshot *snapshot;
	struct rte_hash *hash;
};

/* The first node holds everything, and each other node an eighth, so routes vary as they can. */
static struct plan *make_plan(const struct site *site, uint32_t objects)
{
	struct plan *plan = plan_create(site);
	struct random random = { 1 };
	node_id holders[ROUTE_SET_NODES];

	preference_fill_plan(site, plan);
	for (uint32_t number = 0; number < objects; number++) {
		uint64_t key = get_key(number), chance = random_next(&random);
		struct plan_object object = { { (const char *)&key, sizeof(key) },
					      .holders = holders };

		for (node_id node = 1; node < MIN(site->node_count, 22); node++, chance /= 8)
			if (node == 1 || chance % 8 == 0)
				holders[object.holder_count++] = node;
		plan_add_object(plan, &object);
	}
	return plan;
}

static struct hop_table *make_hops(const struct site *site)
{
	struct hop_table *table = hop_table_create(site->node_count);

	for (size_t id = 0; id < site->node_count; id++) {
		hop_init(&table->hops[id], &site->listen.memcached.items[0].address,
			 &site->nodes[id].address, FRAME_MTU);
		table->hops[id].exit = HOP_NEIGHBOUR;
	}
	return table;
}

/* What it makes lasts as long as the process. */
static int prepare(struct subject *subject, const struct site_tables *site, uint32_t objects,
		   struct error *err)
{
	const struct snapshot_parts parts = { site,
					      plan_tables_create(make_plan(site->site, objects), 1,
								 cpu_best_vectors(), err),
					      true, .hops = make_hops(site->site) };

	if (!parts.plan)
		return -1;
	subject->snapshot = snapshot_create(&parts);
	subject->hash = rte_hash_fill(objects, err);
	return subject->hash ? 0 : -1;
}

static void run_round(const struct subject *small, const struct subject *large,
		      const unsigned int cpus[2], double seconds)
{
	printf("{\"hz\": %" PRIu64, rte_get_tsc_hz());
	printf(", \"one\": %.0f", engine_rate(small->snapshot, cpus, 1, seconds));
	printf(", \"large\": %.0f", engine_rate(large->snapshot, cpus, 1, seconds));
	printf(", \"two\": %.0f", engine_rate(small->snapshot, cpus, 2, seconds));
	printf(", \"table\": %.0f", table_rate(small->snapshot->steering.table, seconds / 2));
	printf(", \"rte_hash\": %.0f", rte_hash_rate(small->hash, seconds / 2));
	printf(", \"large table\": %.0f", table_rate(large->snapshot->steering.table, seconds / 2));
	printf(", \"large rte_hash\": %.0f}\n", rte_hash_rate(large->hash, seconds / 2));
}

static int start_dpdk(unsigned int cpu, struct error *err)
{
	char cores[32];
	char *words[] = {
		"treeline-enginebench", "--no-huge",	       "-m64", "--no-pci", "--no-shconf",
		"--no-telemetry",	"--log-level=*:error", cores
	};

	snprintf(cores, sizeof(cores), "--lcores=0@%u", cpu);
	rte_openlog_stream(stderr);
	return rte_eal_init(ARRAY_SIZE(words), words) < 0 ? error_set(err, "cannot start DPDK") : 0;
}

int main(int argc, char **argv)
{
	enum {
		OBJECTS,
		ROUNDS,
		MILLISECONDS,
		CPU,
		OTHER_CPU,
		NUMBERS
	};
	static struct subject small, large;
	struct word_list words;
	const struct usage usage = { "treeline-enginebench",
				     "SITE OBJECTS ROUNDS MILLISECONDS CPU OTHER_CPU",
				     "Times the packet path on frames that it makes in memory.",
				     (const struct option_spec[]){ { 0 } }, .operands = &words };
	int status = options_parse(&usage, argc, argv);
	const struct site_tables *tables;
	uint64_t numbers[NUMBERS];
	struct site *site;
	struct error err;

	if (status != OPTIONS_GO_ON)
		return status;
	for (size_t i = 0; i < NUMBERS; i++)
		if (words.count != NUMBERS + 1 || !text_to_u64(words.words[i + 1], &numbers[i]))
			return options_refuse(&usage, "give a site file and %d numbers", NUMBERS);

	site = site_load(words.words[0], &err);
	tables = site ? site_tables_create(site) : NULL;
	if (!tables || start_dpdk(numbers[CPU], &err) < 0 ||
	    prepare(&small, tables, numbers[OBJECTS], &err) < 0 ||
	    prepare(&large, tables, numbers[OBJECTS] * LARGE_FACTOR, &err) < 0) {
		log_error("%s", err.text);
		return EXIT_FAILED;
	}
	for (uint64_t round = 0; round < numbers[ROUNDS]; round++)
		run_round(&small, &large, (unsigned int[]){ numbers[CPU], numbers[OTHER_CPU] },
			  (double)numbers[MILLISECONDS] / 1000);
	return EXIT_DONE;
}
