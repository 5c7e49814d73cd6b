/* The command line of treeline-router. */
#pragma once

#include <sched.h>

#include "common/cpu.h"
#include "common/metrics.h"
#include "dataplane/hops/resolver.h"
#include "dataplane/privileges.h"

struct arguments {
	const char *site, *plan, *socket, *state, *access_log, *cookie_secret;
	struct account account;
	uint32_t access_log_one_in;
	struct metrics_address metrics; /* its text is NULL if none is given */
	struct port_options port; /* but for its `listen` */
	unsigned int cores[CPU_SETSIZE];
	unsigned int socket_cores[CPU_SETSIZE];
	size_t socket_core_count;
	bool only_sockets; /* no port */
	struct resolver_options link;
	enum cpu_vectors vectors;
	bool busy_poll, no_sampling;
};

/* Returns OPTIONS_GO_ON, or the exit status. */
int arguments_parse(struct arguments *arguments, int argc, char **argv);
