/* Traces that are drawn at random: from a model of traffic, or from a demand. */
#pragma once

#include "planner/simulate/trace.h"

#define WORKLOAD_FLASH_OBJECTS 10

struct workload {
	uint64_t requests; /* 0 chooses a number that suits the rate */
	uint64_t seed;

	/* A flash crowd: new objects that draw a share of the requests for a part of the trace. */
	double flash;
	double flash_begin, flash_end; /* as fractions of the trace */

	/* The model. Each leaf has a catalogue of its own, and all have one in common. */
	double rate; /* requests a second from all leaves */
	uint64_t objects; /* in each catalogue */
	double zipf; /* the object of rank r is asked for in proportion to r^-zipf */
	double overlap; /* the share of requests for the common catalogue */
	double skew; /* the same exponent for the leaves' rates, in an order drawn at random */
	uint64_t mean_size; /* bytes; sizes are log-normal */
};

/* The leaves are the nodes with clients or, if there are none, those without children. */
int workload_generate(const struct workload *workload, const struct site *site, struct trace *trace,
		      struct error *err);

/* The demand takes the place of the model. */
int workload_sample(const struct workload *workload, const struct site *site,
		    const struct demand *demand, struct trace *trace, struct error *err);
