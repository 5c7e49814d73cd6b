/* User space's side of the router's XDP program. */
#pragma once

#include <stdbool.h>

#include "common/error.h"
#include "config/site/site.h"
#include "ebpf/counters.h"
#include "ebpf/program.h"

/* Whether a router of any version loaded this program. */
bool xdp_router_recognise(const struct xdp_program *program);

/* Sets the endpoints that the program takes from the kernel. It starts with none. */
int xdp_router_listen(int program_fd, const struct site_listen *listen, struct error *err);

/* These set whom the program serves while no router holds the socket, and how. */
int xdp_router_admit(int program_fd, const struct site_prefix_list *clients, struct error *err);
int xdp_router_set_fallback(int program_fd, const struct xdp_fallback *way, struct error *err);

/* Copies all three from another router's program. */
int xdp_router_inherit(int program_fd, int old_fd, struct error *err);
