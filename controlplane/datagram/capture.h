/* A pcap file of requests. */
#pragma once

#include "controlplane/datagram/request_frame.h"
#include "controlplane/datagram/request_mix.h"

/* Requests a second, by the timestamps. */
#define CAPTURE_RATE 100000

struct capture {
	struct request pattern; /* protocol, router_mac and service */
	const struct request_mix *mix; /* unused for HTTP */
	const struct client_pool *clients;
	uint64_t count, seed;
};

/* Replaces the file whole, or not at all. Adds the frames' lengths to *frame_bytes. */
int capture_save(const struct capture *capture, const char *path, uint64_t *frame_bytes,
		 struct error *err);
