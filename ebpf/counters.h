/* What either XDP program did with its frames. */
#pragma once

#include <stdint.h>

#include "common/error.h"
#include "ebpf/maps.h"

/* Frames so far by enum xdp_outcome, summed over the CPUs. */
int xdp_counters_read(int program_fd, uint64_t counts[XDP_OUTCOMES], struct error *err);

/* For a program that is not attached yet: takes over the counts that outlast a router. */
int xdp_counters_inherit(int program_fd, int old_fd, struct error *err);

const char *xdp_outcome_name(enum xdp_outcome outcome);
