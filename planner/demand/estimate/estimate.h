/*
 * From past counts to the demand to plan for. Raw counts overfit, so old ones are decayed, and each
 * leaf is pulled towards the popularity of objects among all leaves.
 */
#pragma once

#include <math.h>

#include "planner/demand/demand.h"
#include "planner/demand/estimate/history.h"

/* A weight that is NAN is chosen: by how well the older counts then foretell the newest. */
struct estimate_weights {
	double half_life; /* seconds, above 0; INFINITY for no decay */
	double smoothing; /* from 0, each leaf's own counts, to 1, the same tastes everywhere */
};

#define ESTIMATE_CHOSEN ((struct estimate_weights){ NAN, NAN })
#define ESTIMATE_RAW ((struct estimate_weights){ INFINITY, 0 })

/* Replaces each NAN. With too few counts to hold any out, that is by the raw value. */
void estimate_choose(const struct history *history, struct estimate_weights *weights);

/*
 * In requests a second; empty if the history is. The demand shares nothing with the history.
 * Chooses as above, so `weights` must be set afresh for a later call to choose again.
 */
struct demand *estimate_demand(const struct history *history, struct estimate_weights *weights);
