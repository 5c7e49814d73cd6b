/*
 * Sharing an interface with the kernel. DPDK's AF_XDP driver loads and attaches our XDP program
 * itself, so this clears the way for it beforehand, and takes the program over afterwards.
 */
#pragma once

#include "dataplane/port/interface.h"
#include "dataplane/port/port.h"
#include "ebpf/program.h"

struct share {
	struct interface interface;
	int claim; /* held for as long as this router lives */
	int object_file;
	struct xdp_program program;
};

/* Checks that the interface will do, and claims it. Changes nothing on it. */
struct share *share_open(const char *name, size_t queue_count, struct error *err);

/* How many bytes the sockets may pin. */
size_t share_lockable_bytes(void);

/* Removes a dead router's program, and creates the DPDK port. */
int share_create_port(struct share *share, struct port *port, struct error *err);

/* Once the queues are set up: from here on, the endpoints' packets go to them. */
int share_listen(struct share *share, const struct site_listen *listen, struct error *err);

/* Detaches our program. Returns false if the interface is left with somebody else's. */
bool share_detach(struct share *share);

void share_close(struct share *share);
