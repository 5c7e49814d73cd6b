/* Rates of the packet path alone, with no port. Each is timed around the code under test only. */
#pragma once

#include <rte_hash.h>

#include "dataplane/engine/snapshot.h"

/* Datagrams a second, summed over one engine on each of the CPUs. */
double engine_rate(const struct snapshot *snapshot, const unsigned int *cpus, size_t cpu_count,
		   double seconds);

/* Look-ups a second of random keys, in bursts, hashing included. */
double table_rate(const struct route_table *table, double seconds);
double rte_hash_rate(const struct rte_hash *hash, double seconds);

/* Holds the first `objects` keys, on transparent huge pages as the router's table is. */
struct rte_hash *rte_hash_fill(uint32_t objects, struct error *err);
