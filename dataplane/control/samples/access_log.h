/*
 * Sampled requests as lines of JSON. A lane writes them, and when its disk is full or slow, lines
 * are dropped and counted.
 */
#pragma once

#include <event2/event.h>

#include "dataplane/engine/sampler.h"

struct access_log_counts {
	uint64_t written, dropped;
};

struct access_log;

/* Keeps one sample in `one_in`, with that many times its weight. */
struct access_log *access_log_open(struct event_base *loop, const char *path, uint32_t one_in,
				   struct error *err);
/* Writes what is left. */
void access_log_close(struct access_log *log);

/* `leaf` is NULL for a client with none. */
void access_log_add(struct access_log *log, const struct sample *sample, const char *leaf,
		    const char *node);
/* Call it after each round of samples. */
void access_log_flush(struct access_log *log);

struct access_log_counts access_log_counts(const struct access_log *log);
