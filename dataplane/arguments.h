/* The command line of treeline-router. */
#pragma once

#include <sched.h>

#include "common/cpu.h"
#include "dataplane/port/port.h"

struct arguments {
	const char *site, *plan, *socket, *state;
	struct port_options port; /* but for its `listen` */
	unsigned int cores[CPU_SETSIZE];
	enum cpu_vectors vectors;
	bool busy_poll;
};

/* Returns OPTIONS_GO_ON, or the exit status. */
int arguments_parse(struct arguments *arguments, int argc, char **argv);
