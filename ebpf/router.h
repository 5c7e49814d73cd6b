/* User space's side of the router's XDP program. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"
#include "config/site/site.h"
#include "ebpf/maps.h"
#include "ebpf/program.h"

/* Whether a router of any version loaded this program. */
bool xdp_router_recognise(const struct xdp_program *program);

/* Adds the endpoints to those that the program takes from the kernel. It starts with none. */
int xdp_router_listen(int program_fd, const struct site_listen *listen, struct error *err);

/* Frames so far by enum xdp_outcome, summed over the CPUs. */
int xdp_router_count(int program_fd, uint64_t counts[XDP_OUTCOMES], struct error *err);

const char *xdp_outcome_name(enum xdp_outcome outcome);
