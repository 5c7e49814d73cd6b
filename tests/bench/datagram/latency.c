/* treeline-latency: round trips of gets through a router over memif, as a line of JSON. */
#include <rte_cycles.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/options.h"
#include "common/text.h"
#include "tests/bench/datagram/gets.h"
#include "tests/bench/loadgen/link.h"

#define TRIPS 100000
#define OBJECTS 1000000

/* Sends `count` gets at once, and returns the cycles until the last is back; 0 if one is lost. */
static uint64_t time_trip(struct link *link, struct random *random, size_t count)
{
	struct rte_mbuf *frames[LINK_BURST];
	uint64_t start;

	for (size_t i = 0; i < count; i++) {
		struct rte_mbuf *frame = link_next_frame(link);

		if (!frame)
			return 0;
		get_write((uint8_t *)rte_pktmbuf_append(frame, GET_FRAME), random, OBJECTS);
	}
	start = rte_rdtsc_precise();
	link_flush(link);
	while (count) {
		size_t received = link_receive(link, frames);

		rte_pktmbuf_free_bulk(frames, received);
		count -= MIN(received, count);
		if (rte_rdtsc() - start > rte_get_tsc_hz())
			return 0;
	}
	return rte_rdtsc_precise() - start;
}

static int compare_cycles(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}

static int report(struct link *link, const char *name, size_t count, struct error *err)
{
	static uint64_t trips[TRIPS];
	double microsecond = (double)rte_get_tsc_hz() / 1e6;
	const size_t median = TRIPS / 2, high = TRIPS - TRIPS / 100;
	struct random random = { count };

	for (size_t i = 0; i < TRIPS; i++)
		if (!(trips[i] = time_trip(link, &random, count)))
			return error_set(err, "a get did not come back");
	qsort(trips, TRIPS, sizeof(*trips), compare_cycles);
	printf("{\"%s median\": %.2f, \"%s 99th\": %.2f}\n", name,
	       (double)trips[median] / microsecond, name, (double)trips[high] / microsecond);
	return 0;
}

int main(int argc, char **argv)
{
	const char *socket = NULL, *cpu = NULL;
	const struct option_spec options[] = {
		{ "memif", "SOCKET", "the router's memif socket", .required = true,
		  .text = &socket },
		{ "cpu", "N", "the CPU to run on", .required = true, .text = &cpu },
		{ 0 },
	};
	const struct usage usage = { "treeline-latency", "--memif SOCKET --cpu N",
				     "Times gets on their way through a router.",
				     .options = options };
	int status = options_parse(&usage, argc, argv);
	struct link *link;
	struct error err;
	uint64_t number;

	if (status != OPTIONS_GO_ON)
		return status;
	if (!text_to_u64(cpu, &number))
		return options_refuse(&usage, "--cpu: \"%s\" is not a number", cpu);
	link = link_open(socket, number, &err);
	status = link && report(link, "single", 1, &err) == 0 &&
				 report(link, "burst", LINK_BURST, &err) == 0
			 ? EXIT_DONE
			 : EXIT_FAILED;
	if (status != EXIT_DONE)
		log_error("%s", err.text);
	if (link)
		link_close(link);
	return status;
}
