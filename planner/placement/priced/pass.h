/*
 * One pass solves ranges of the ranking at given prices, on several threads. Each range is summed
 * by one thread, in order, so the result does not depend on how many there are.
 */
#pragma once

#include "planner/placement/priced/tree.h"

struct use {
	uint32_t slot;
	double amount;
};

/* One way to place a range of objects. For one object, its storage slots are its holders. */
struct column {
	double gain; /* less the charge for moves */
	struct use *uses; /* owned */
	size_t use_count;
};

struct range {
	uint32_t begin, end; /* ranks */
};

struct task {
	struct range range;
	const double *prices;
	struct column column; /* the result, which the caller frees */
};

struct pass {
	const struct market *market;
	struct block_store blocks;
	struct pass_worker *workers;
	size_t worker_count;
	uint64_t work; /* of all passes; a measure of time that is the same in every run */

	struct fix_list fixes; /* the caller's, obeyed by every pass */
};

void pass_init(struct pass *pass, const struct market *market, unsigned int threads);
void pass_free(struct pass *pass);

/* Unless NULL, `copies` gets the holders too, and must have none for these objects. */
void pass_run(struct pass *pass, struct task *tasks, size_t count, struct copies *copies);

/* The ranking in ranges: the densest objects alone, then ever more together. The caller frees. */
struct task *pass_divide(const struct market *market, size_t *count);
/* With their columns. */
void pass_free_tasks(struct task *tasks, size_t count);

/* `usage` is by slot. */
void column_add_uses(const struct column *column, double times, double *usage);
/* The gain, less what it uses at these prices. */
double column_profit(const struct column *column, const double *prices);
bool column_holds(const struct column *column, node_id node);

/* The object's column with only the copies that the fixes demand, serving nothing. */
struct column pass_forced_column(struct pass *pass, uint32_t rank);
