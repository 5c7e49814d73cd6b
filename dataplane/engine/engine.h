/*
 * The packet path of one worker: a function from frames and a clock to frames. It allocates
 * nothing, takes no lock and makes no system call, and it needs neither a port nor DPDK's runtime.
 */
#pragma once

#include "dataplane/http/server.h"
#include "dataplane/memcached/forwarder.h"

struct engine_options {
	struct frame_io io;
	struct rte_ether_addr mac;
	uint16_t mtu;
	bool fills_sums;
	bool is_host; /* no kernel shares the port, so the engine answers ARP, discovery and ping */
	bool asks_neighbours; /* one engine of such a port also asks for MACs */
	bool samples;
	enum cpu_vectors vectors;
	struct cookie_secret secret;
	const struct site_limits *limits;
};

struct engine {
	bool is_host, asks_neighbours;
	uint32_t asked_ms, ask_round;
	struct sampler sampler;
	struct forwarder forwarder;
	struct wire wire;
	struct http_server http;
	struct notes notes;
};

struct engine *engine_create(const struct engine_options *options, struct error *err);
void engine_free(struct engine *engine);

/*
 * Takes up to BURST frames, and sends what they and the time call for. Call it without frames too.
 * It keeps no pointer into the snapshot.
 */
void engine_run(struct engine *engine, const struct snapshot *snapshot, const struct frame *frames,
		size_t count, struct moment now);
