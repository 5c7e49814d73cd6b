/* Configuring and starting a DPDK port: one receive and one send queue a worker. */
#pragma once

#include "dataplane/port/pool.h"
#include "dataplane/port/port.h"

#define QUEUE_DESCRIPTORS 1024
/* The AF_XDP driver keeps this many buffers with the kernel, whatever it is asked for. */
#define QUEUE_XDP_DESCRIPTORS 2048

struct queue_plan {
	unsigned int mbufs;
	enum pool_layout layout;
};

/* Fills in the port's offloads and its queues' pools. */
int queues_set_up(struct port *port, struct queue_plan plan, struct error *err);
