/* treeline-loadgen: saturates a router over memif, and checks what it answers. */
#include <arpa/inet.h>
#include <jansson.h>
#include <rte_cycles.h>
#include <stdio.h>

#include "common/log.h"
#include "common/options.h"
#include "tests/bench/loadgen/client.h"
#include "tests/bench/loadgen/flood.h"

#define WARM_UP_SECONDS 0.2
#define HTTP_PORT 80

struct settings {
	const char *socket, *answers, *requests;
	uint64_t cpu, lose_one_in, flood_rate;
	double seconds;
	struct client_options clients;
};

struct run {
	struct link *link;
	struct clients *clients;
	struct flood flood;
	uint64_t next_tick;
};

static uint64_t cycles_in(double seconds)
{
	return (uint64_t)(seconds * (double)rte_get_tsc_hz());
}

static size_t run_burst(struct run *run, uint64_t now)
{
	struct rte_mbuf *frames[LINK_BURST];
	size_t count = link_receive(run->link, frames);

	for (size_t at = 0; at < count; at++)
		if (!run->flood.rate || !flood_receive(&run->flood, frames[at]))
			clients_receive(run->clients, frames[at]);
	rte_pktmbuf_free_bulk(frames, count);
	if (now >= run->next_tick) {
		clients_tick(run->clients);
		run->next_tick = now + cycles_in(CLIENT_TICK_SECONDS);
	}
	if (run->flood.rate)
		flood_send(&run->flood, run->link, now);
	link_flush(run->link);
	return count;
}

/* Returns the share of the time that went on waiting: near 0, the generator is the limit. */
static double run_for(struct run *run, double seconds)
{
	uint64_t now = rte_rdtsc(), end = now + cycles_in(seconds), idle = 0;

	while (now < end) {
		uint64_t before = now;
		size_t count = run_burst(run, now);

		now = rte_rdtsc();
		if (!count)
			idle += now - before;
	}
	return (double)idle / (double)cycles_in(seconds);
}

/* Rates are of the timed part alone. Counts are of the whole run, so no fault goes unseen. */
static int measure(struct run *run, double seconds)
{
	struct client_counts start, end, all;
	json_t *report;
	uint64_t syns;
	double idle;

	run_for(run, WARM_UP_SECONDS);
	start = clients_counts(run->clients);
	syns = run->flood.answered;
	idle = run_for(run, seconds);
	syns = run->flood.answered - syns;
	end = clients_counts(run->clients);
	while (clients_wind_down(run->clients))
		run_for(run, CLIENT_TICK_SECONDS);
	all = clients_counts(run->clients);
	report = json_pack("{sf sf sf sI sI sI sI sI sI sI sI}", "requests_per_second",
			   (double)(end.answered - start.answered) / seconds,
			   "connections_per_second", (double)(end.closed - start.closed) / seconds,
			   "idle", idle, "answered", (json_int_t)all.answered, "closed",
			   (json_int_t)all.closed, "wrong", (json_int_t)all.wrong, "lost",
			   (json_int_t)all.lost, "resent", (json_int_t)all.resent, "stray",
			   (json_int_t)all.stray, "tx", (json_int_t)run->link->sent, "rx",
			   (json_int_t)run->link->received);
	json_object_set_new(report, "flood_per_second", json_real((double)syns / seconds));
	json_dumpf(report, stdout, JSON_REAL_PRECISION(9));
	putchar('\n');
	json_decref(report);
	return all.answered && !all.wrong && !all.lost ? EXIT_DONE : EXIT_FAILED;
}

static int generate(const struct settings *settings)
{
	struct workload workload = { 0 };
	struct run run = { 0 };
	int status = EXIT_FAILED;
	struct error err;

	if (workload_load(&workload, settings->answers, settings->requests, &err) == 0)
		run.link = link_open(settings->socket, settings->cpu, &err);
	if (run.link) {
		run.link->lose_one_in = settings->lose_one_in;
		flood_start(&run.flood, &settings->clients, run.link, settings->flood_rate);
		run.clients = clients_start(&settings->clients, run.link, &workload);
		status = measure(&run, settings->seconds);
		clients_free(run.clients);
		link_close(run.link);
	} else {
		log_error("%s", err.text);
	}
	workload_free(&workload);
	return status;
}

static int read_settings(struct settings *settings, int argc, char **argv)
{
	const char *mac = NULL, *address = NULL, *cpu = NULL, *seconds = NULL, *connections = NULL;
	const char *lose = NULL, *flood = NULL;
	bool close_each = false;
	const struct option_spec options[] = {
		{ "memif", "SOCKET", "where the router listens", true, .text = &settings->socket },
		{ "mac", "MAC", "the router's Ethernet address", true, .text = &mac },
		{ "address", "IP", "its IPv4 service address, on port 80", true, .text = &address },
		{ "answers", "FILE", "nodes, leaves and objects", true,
		  .text = &settings->answers },
		{ "requests", "FILE", "32-bit object indexes", true, .text = &settings->requests },
		{ "cpu", "N", "the CPU to run on (0)", .text = &cpu },
		{ "seconds", "N", "how long to measure (5)", .text = &seconds },
		{ "connections", "N", "how many at once (512)", .text = &connections },
		{ "close", NULL, "a new connection for each request", .flag = &close_each },
		{ "lose", "N", "lose one frame in N, each way", .text = &lose },
		{ "flood", "N", "also send N SYNs a second that lead nowhere", .text = &flood },
		{ 0 },
	};
	const struct usage usage = { "treeline-loadgen", "OPTION...",
				     "Loads a router, checks its replies, and reports in JSON.",
				     .options = options };
	int status = options_parse(&usage, argc, argv);
	uint64_t count;

	if (status != OPTIONS_GO_ON)
		return status;
	if (rte_ether_unformat_addr(mac, &settings->clients.mac) < 0)
		return options_refuse(&usage, "--mac: \"%s\" is no Ethernet address", mac);
	if (inet_pton(AF_INET, address, &settings->clients.address) != 1)
		return options_refuse(&usage, "--address: \"%s\" is no IPv4 address", address);
	if (!text_to_u64(cpu ?: "0", &settings->cpu) ||
	    !text_to_u64(lose ?: "0", &settings->lose_one_in) ||
	    !text_to_u64(flood ?: "0", &settings->flood_rate))
		return options_refuse(&usage, "--cpu, --lose and --flood take whole numbers");
	if (!text_to_double(seconds ?: "5", &settings->seconds) || settings->seconds <= 0)
		return options_refuse(&usage, "--seconds takes a number above 0");
	if (!text_to_u64(connections ?: "512", &count) || count > CLIENT_MAX_CONNECTIONS ||
	    !rte_is_power_of_2(count))
		return options_refuse(&usage, "--connections takes a power of two up to %d",
				      CLIENT_MAX_CONNECTIONS);
	settings->clients.connections = count;
	settings->clients.port = RTE_BE16(HTTP_PORT);
	settings->clients.keep_alive = !close_each;
	return OPTIONS_GO_ON;
}

int main(int argc, char **argv)
{
	struct settings settings = { 0 };
	int status = read_settings(&settings, argc, argv);

	return status == OPTIONS_GO_ON ? generate(&settings) : status;
}
