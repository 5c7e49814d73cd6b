#include "planner/provision/simplex.h"

#include <stdlib.h>

#include "common/memory.h"
#include "planner/provision/tuning.h"

#define PIVOTS_BETWEEN_CHECKS 2000
#define OUT_OF_PIVOTS 3

Clp_Simplex *simplex_create(void)
{
	Clp_Simplex *model = Clp_newModel();
	CoinBigIndex start = 0;

	Clp_setLogLevel(model, 0);
	Clp_loadProblem(model, 0, 0, &start, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
	Clp_scaling(model, 0);
	Clp_setPrimalTolerance(model, LEASE_ROUNDING);
	Clp_setMaximumIterations(model, PIVOTS_BETWEEN_CHECKS);
	return model;
}

void vectors_begin(struct vectors *vectors, double lower, double upper, double cost)
{
	size_t at = vectors->count++;

	if (vectors->count >= vectors->capacity) {
		vectors->starts = mem_grow(vectors->starts, &vectors->capacity, vectors->count + 1,
					   sizeof(*vectors->starts));
		vectors->lower = mem_resize(vectors->lower, vectors->capacity, sizeof(double));
		vectors->upper = mem_resize(vectors->upper, vectors->capacity, sizeof(double));
		vectors->costs = mem_resize(vectors->costs, vectors->capacity, sizeof(double));
	}
	vectors->starts[at] = vectors->starts[at + 1] = (CoinBigIndex)vectors->entry_count;
	vectors->lower[at] = lower;
	vectors->upper[at] = upper;
	vectors->costs[at] = cost;
}

void vectors_put(struct vectors *vectors, size_t index, double value)
{
	size_t at = vectors->entry_count;

	if (value == 0)
		return;
	if (at == vectors->entry_capacity) {
		vectors->indexes =
			mem_grow(vectors->indexes, &vectors->entry_capacity, at + 1, sizeof(int));
		vectors->values =
			mem_resize(vectors->values, vectors->entry_capacity, sizeof(double));
	}
	vectors->indexes[at] = (int)index;
	vectors->values[at] = value;
	vectors->starts[vectors->count] = (CoinBigIndex)++vectors->entry_count;
}

static void vectors_free(struct vectors *vectors)
{
	free(vectors->starts);
	free(vectors->lower);
	free(vectors->upper);
	free(vectors->costs);
	free(vectors->indexes);
	free(vectors->values);
}

void simplex_add_rows(Clp_Simplex *model, struct vectors *rows)
{
	if (rows->count)
		Clp_addRows(model, (int)rows->count, rows->lower, rows->upper, rows->starts,
			    rows->indexes, rows->values);
	vectors_free(rows);
}

void simplex_add_columns(Clp_Simplex *model, struct vectors *columns)
{
	if (columns->count)
		Clp_addColumns(model, (int)columns->count, columns->lower, columns->upper,
			       columns->costs, columns->starts, columns->indexes, columns->values);
	vectors_free(columns);
}

/* Fitted to timings: a solve has a fixed price, and a pivot's grows with the matrix. */
static double work_done(Clp_Simplex *model)
{
	double size = Clp_getNumElements(model) + 20.0 * Clp_numberRows(model);

	return 1e5 + 3 * size * (Clp_numberIterations(model) + 30);
}

bool simplex_solve(Clp_Simplex *model, bool dual, struct progress *progress, double *work)
{
	for (int attempt = 0; attempt < 2; attempt++, dual = !dual) {
		do {
			(dual ? Clp_dual : Clp_primal)(model, 0);
			*work += work_done(model);
		} while (Clp_status(model) == OUT_OF_PIVOTS && !progress_must_stop(progress));
		if (Clp_isProvenOptimal(model) || Clp_status(model) == OUT_OF_PIVOTS)
			break;
	}
	return Clp_isProvenOptimal(model);
}
