#include <pthread.h>
#include <rte_cycles.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "dataplane/engine/engine.h"
#include "tests/bench/datagram/gets.h"
#include "tests/bench/datagram/rates.h"

/* Frames are made this many bursts ahead, which is still within the first-level cache. */
#define BURSTS_AHEAD 4

struct runner {
	alignas(CACHE_LINE) uint8_t buffers[BURSTS_AHEAD][BURST][2 * GET_FRAME];
	struct frame frames[BURSTS_AHEAD][BURST];
	const struct snapshot *snapshot;
	unsigned int cpu;
	double seconds, rate;
	uint64_t sent;
	pthread_t thread;
};

static void count_frames(void *runner, const struct frame *frames UNUSED, size_t count)
{
	((struct runner *)runner)->sent += count;
}

static void keep_frames(void *runner UNUSED, const struct frame *frames UNUSED, size_t count UNUSED)
{
}

static void pass_over_note(void *context UNUSED, const struct note *note UNUSED)
{
}

static void make_frames(struct runner *runner, struct random *random)
{
	for (size_t burst = 0; burst < BURSTS_AHEAD; burst++) {
		for (size_t i = 0; i < BURST; i++) {
			uint8_t *data = runner->buffers[burst][i] + GET_FRAME;

			get_write(data, random, runner->snapshot->steering.table->object_count);
			runner->frames[burst][i] = (struct frame){ data, .length = GET_FRAME };
		}
	}
}

static uint64_t run_engine(struct runner *runner, struct engine *engine)
{
	struct random random = { runner->cpu + rte_rdtsc() };
	uint64_t cycles = 0;

	for (double now, end = clock_seconds() + runner->seconds; (now = clock_seconds()) < end;) {
		const struct moment moment = { (uint32_t)(uint64_t)(now * 1000), (uint32_t)now };
		uint64_t start;

		make_frames(runner, &random);
		start = rte_rdtsc_precise();
		for (size_t burst = 0; burst < BURSTS_AHEAD; burst++)
			engine_run(engine, runner->snapshot, runner->frames[burst], BURST, moment);
		cycles += rte_rdtsc_precise() - start;
		notes_read(&engine->notes, pass_over_note, NULL);
	}
	return cycles;
}

static void *run(void *context)
{
	struct runner *runner = context;
	const struct engine_options options = {
		.io = { .send = count_frames, .release = keep_frames, .context = runner },
		.mtu = FRAME_MTU,
		.samples = true,
		.vectors = cpu_best_vectors(),
		.limits = &runner->snapshot->site->site->limits,
	};
	const struct counters *counters;
	struct engine *engine;
	struct error err;
	uint64_t cycles;
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(runner->cpu, &cpus);
	sched_setaffinity(0, sizeof(cpus), &cpus);
	engine = engine_create(&options, &err);
	if (!engine) {
		log_error("%s", err.text);
		exit(EXIT_FAILED);
	}
	cycles = run_engine(runner, engine);
	counters = &engine->wire.counters;
	if (runner->sent != counters->rx || counters->nodes[0][NODE_ORIGIN]) {
		log_error("not every get was forwarded to a node");
		exit(EXIT_FAILED);
	}
	runner->rate = (double)runner->sent * (double)rte_get_tsc_hz() / (double)cycles;
	engine_free(engine);
	return NULL;
}

double engine_rate(const struct snapshot *snapshot, const unsigned int *cpus, size_t cpu_count,
		   double seconds)
{
	struct runner *runners = mem_alloc_aligned(cpu_count, sizeof(*runners));
	double rate = 0;

	for (size_t i = 0; i < cpu_count; i++) {
		runners[i].snapshot = snapshot;
		runners[i].cpu = cpus[i];
		runners[i].seconds = seconds;
		pthread_create(&runners[i].thread, NULL, run, &runners[i]);
	}
	for (size_t i = 0; i < cpu_count; i++) {
		pthread_join(runners[i].thread, NULL);
		rate += runners[i].rate;
	}
	free(runners);
	return rate;
}
