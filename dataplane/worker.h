/* A thread that moves one queue's frames through an engine of its own. */
#pragma once

#include "dataplane/engine/engine.h"
#include "dataplane/hops/kernel.h"
#include "dataplane/port/port.h"
#include "dataplane/publisher.h"

struct worker_options {
	const struct port *port;
	const struct kernel *kernel; /* NULL on a device */
	const struct publisher *publisher;
	const struct site_limits *limits;
	struct cookie_secret secret;
	enum cpu_vectors vectors;
	bool samples;
	bool busy_poll; /* never sleep, however idle the queue */
};

struct worker;

/* A snapshot must have been published. */
struct worker *worker_start(const struct worker_options *options, uint16_t queue,
			    struct error *err);
/* Waits for the thread, and frees the worker. */
void worker_stop(struct worker *worker);

const struct counters *worker_counters(const struct worker *worker);
struct notes *worker_notes(const struct worker *worker);
