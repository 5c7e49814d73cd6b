/* A thread that probes a site's caches, so that no name look-up or TLS handshake delays a drain. */
#pragma once

#include "dataplane/control/nodes/probe.h"

struct prober;

/* The site must have a health section, and outlive the prober. */
struct prober *prober_start(const struct site *site, struct error *err);
void prober_stop(struct prober *prober);

/* A pipe that never blocks, and gives whole struct probe_result. */
int prober_results(const struct prober *prober);
