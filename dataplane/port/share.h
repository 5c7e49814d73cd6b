/*
 * Sharing an interface with the kernel. DPDK's AF_XDP driver loads and attaches our XDP program
 * itself. This steps in at that moment, so that the program takes over from a dead router's, or
 * from a decapsulator, with no frame lost in between.
 */
#pragma once

#include "dataplane/port/interface.h"
#include "dataplane/port/port.h"
#include "ebpf/program.h"

struct share {
	struct interface interface;
	int claim; /* held for as long as this router lives */
	int object_file;
	int heir; /* a decapsulator, loaded while we may, in case one must follow our program */
	struct xdp_program program;
	struct xdp_program predecessor; /* what ours replaced, until the port has started */
};

/* Checks that the interface will do, and claims it. Changes nothing on it. */
struct share *share_open(const char *name, size_t queue_count, struct error *err);

/* How many bytes the sockets may pin. */
size_t share_lockable_bytes(void);

/* Whether its driver may have zero copy. */
bool share_is_nic(const struct share *share);

/* Creates the DPDK port. Setting up its first queue attaches the program. */
int share_create_port(struct share *share, struct port *port, struct error *err);

/* Once the queues are set up: from here on, the endpoints' packets go to them. */
int share_listen(struct share *share, const struct site_listen *listen, struct error *err);

/* After a start that failed: puts back the program that the interface had. */
void share_restore(struct share *share);

/* Detaches our program, or leaves a decapsulator in its place. Returns whether none is left. */
bool share_detach(struct share *share);

void share_close(struct share *share);
