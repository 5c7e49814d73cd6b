/*
 * User space's side of unwrapping. The decapsulator and the router's program both do it, for the
 * routers in their map, so whichever replaces the other takes that map's contents along.
 */
#pragma once

#include "ebpf/program.h"
#include "ebpf/set.h"

#define XDP_ROUTERS_EMPTY ((struct xdp_set){ .key_size = sizeof(struct xdp_prefix) })

bool xdp_decap_recognise(const struct xdp_program *program);

/* These three take either program. */
int xdp_decap_read_routers(int program_fd, struct xdp_set *routers, struct error *err);
int xdp_decap_write_routers(int program_fd, struct xdp_set *routers, struct error *err);
/* Copies the routers and the counts. */
int xdp_decap_inherit(int program_fd, int old_fd, struct error *err);

/* Attaches a new decapsulator as xdp_program_replace() does. It outlives the process. */
int xdp_decap_attach(const struct xdp_program *old, struct xdp_set *routers, uint32_t mode,
		     unsigned int ifindex, struct error *err);

/* Loads a decapsulator, attached to nothing, and returns its descriptor. */
int xdp_decap_load(struct error *err);

/* Removes a router's program. If it was unwrapping, `heir` follows it, and this returns 1. */
int xdp_decap_succeed(const struct xdp_program *router, int heir, unsigned int ifindex,
		      struct error *err);
