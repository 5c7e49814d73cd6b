/*
 * What DPDK and libbpf have to say. During start-up it is held back, to be shown only as the
 * cause of a failure; after that it goes to the router's log.
 */
#pragma once

#include <stdbool.h>

#include "common/error.h"

/* With `verbose`, every line is logged at once as well. */
void eal_log_start(bool verbose);

/* Drops what has been held so far: it did not stop anything. */
void eal_log_forget(void);

/* Adds what has been held, if anything, to the end of the error. Returns -1. */
int eal_log_explain(struct error *err);

/* Start-up is over. */
void eal_log_release(void);
