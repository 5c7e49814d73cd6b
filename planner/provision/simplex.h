/* What both methods need around CLP. */
#pragma once

#include <Clp_C_Interface.h>
#include <float.h>
#include <stdbool.h>

#include "common/progress.h"

#define SIMPLEX_BASIC 1

/* Rows or columns to be added to a model. Starts as { 0 }. */
struct vectors {
	CoinBigIndex *starts;
	double *lower, *upper, *costs;
	size_t count, capacity;
	int *indexes;
	double *values;
	size_t entry_count, entry_capacity;
};

/* Silent and unscaled, with no rows and no columns. */
Clp_Simplex *simplex_create(void);

/* Begins the next vector. A row ignores `cost`. */
void vectors_begin(struct vectors *vectors, double lower, double upper, double cost);
void vectors_put(struct vectors *vectors, size_t index, double value);
/* These free the vectors. */
void simplex_add_rows(Clp_Simplex *model, struct vectors *rows);
void simplex_add_columns(Clp_Simplex *model, struct vectors *columns);

/*
 * Goes on from the last basis, by the dual method or the primal. False unless it reaches an
 * optimum before `progress`, which may be NULL, stops it. Adds to *work.
 */
bool simplex_solve(Clp_Simplex *model, bool dual, struct progress *progress, double *work);
