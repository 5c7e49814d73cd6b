/* The search for cheap plans. It proves nothing, and overwrites the solver's fixes. */
#pragma once

#include "planner/provision/solver.h"

/* Tries the sites that are opened most, by the fractions given. Says if it found a better plan. */
bool improve_by_rounding(struct solver *solver, const double *opened);

/* Closes, opens or swaps one site of the best plan, for as long as that pays. */
void improve_sites(struct solver *solver);
