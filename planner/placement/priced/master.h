/*
 * The master programme, solved by CLP: for each part of the ranking, mix the columns found so far
 * into one whole, so that all parts together keep the limits and gain most.
 */
#pragma once

#include "planner/placement/priced/dual.h"

struct master_column {
	struct column column;
	const double *prices; /* that it is best at; NULL if it serves nothing */
	uint32_t part;
	uint32_t idle_rounds;
	double share; /* in the last solution */
	bool is_barred;
};

struct master {
	struct pass *pass;
	struct task *parts;
	size_t part_count;
	double *limits; /* by slot: what the parts may use */

	struct master_column *columns;
	size_t column_count, column_capacity;
	size_t loaded; /* how many of them CLP has */
	void *model;
	int *rows; /* by slot; -1 if it has none */
	double gain_scale;
	bool has_new_bars;
	uint64_t work;

	/* The last solution. */
	double gain;
	double *prices; /* by slot */
	double *part_profits; /* a column must have more, at those prices, to improve it */
};

/* Copies the ranges and the limits. Each part starts with the column that places nothing. */
void master_init(struct master *master, struct pass *pass, const struct task *parts, size_t count,
		 const double *limits);
void master_free(struct master *master);

/* Takes the column. The prices must outlive the master. */
void master_add(struct master *master, size_t part, struct column column, const double *prices);

/* Keeps the columns that contradict the pass's fixes out of the solution, and no others. */
void master_obey_fixes(struct master *master);

/* False if the limits cannot be kept. May drop columns that have long been of no use. */
bool master_solve(struct master *master);
