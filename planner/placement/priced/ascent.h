/*
 * Prices by trial: each rises while its limit is exceeded and falls while it is not, by a step of
 * its own that grows until the direction turns. A pass costs the same however many limits there
 * are, but the prices only come near the best.
 */
#pragma once

#include "planner/placement/priced/dual.h"

struct ascent {
	struct pass *pass;
	struct task *tasks; /* the whole ranking, with the last pass's columns */
	size_t task_count;
	double *prices; /* by slot, of the last pass */
	double *usage, *steps;
	int8_t *directions;
	size_t passes;
};

void ascent_init(struct ascent *ascent, struct pass *pass);
void ascent_free(struct ascent *ascent);

/* Moves the prices, and runs one pass at them. */
void ascent_step(struct ascent *ascent, struct dual *dual);
