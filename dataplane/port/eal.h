/* Starting DPDK's environment with arguments that nobody has to type. */
#pragma once

#include "dataplane/port/port.h"

/* Every worker's CPU must be one that this process may run on. */
int eal_check_cores(const struct port_options *options, struct error *err);

/* `pool_bytes` is what the buffers of all queues need. Gives each of the port's queues an lcore. */
int eal_start(const struct port_options *options, size_t pool_bytes, struct port *port,
	      struct error *err);
