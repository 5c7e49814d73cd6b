/* The simulator's limits. docs/simulator.md states them. */
#pragma once

enum {
	LIMIT_TRACE_REQUESTS = 100 * 1000 * 1000, /* at 16 bytes each */
	LIMIT_WORKLOAD_OBJECTS = 50 * 1000 * 1000, /* of one catalogue */
	LIMIT_WORKLOAD_SECONDS = 10, /* the least: time is counted in whole seconds */
	LIMIT_SIMULATED_UPDATES = 100 * 1000 * 1000,
	LIMIT_ADC_FORWARDS = 1000,
	LIMIT_ADC_ENTRIES = 50 * 1000 * 1000, /* of one table */
};
