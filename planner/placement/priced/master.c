#include "planner/placement/priced/master.h"

#include <float.h>
#include <stdlib.h>

#include <Clp_C_Interface.h>

/* CLP's tolerances are absolute, so limits and the greatest gain are scaled to these. */
#define LIMIT_SIZE 100.0
#define GAIN_SIZE 1e4

#define IDLE_ROUNDS 4
#define COLUMNS_A_ROW 3 /* that are kept however idle */
#define MOST_PIVOTS 100000
#define SOLVE_WORK 20000 /* what starting CLP costs, in states of the tree */
#define CLP_BASIC 1

static double row_scale(const struct master *master, uint32_t slot)
{
	return LIMIT_SIZE / master->pass->market->limits[slot];
}

static size_t count_rows(const struct master *master)
{
	return master->pass->market->row_count + master->part_count;
}

/* The limits come first, and then a row for each part. */
static void load_rows(struct master *master)
{
	const struct market *market = master->pass->market;
	size_t count = count_rows(master);
	double *lower = mem_alloc(count, sizeof(*lower)), *upper = mem_alloc(count, sizeof(*upper));
	CoinBigIndex start = 0;

	for (size_t slot = 0; slot < market->slot_count; slot++)
		master->rows[slot] = -1;
	for (size_t row = 0; row < market->row_count; row++) {
		uint32_t slot = market->rows[row];

		master->rows[slot] = (int)row;
		lower[row] = -DBL_MAX;
		upper[row] = master->limits[slot] * row_scale(master, slot);
	}
	for (size_t row = market->row_count; row < count; row++)
		lower[row] = upper[row] = 1;
	Clp_loadProblem(master->model, 0, (int)count, &start, NULL, NULL, NULL, NULL, NULL, lower,
			upper);
	free(lower);
	free(upper);
}

void master_init(struct master *master, struct pass *pass, const struct task *parts, size_t count,
		 const double *limits)
{
	const struct market *market = pass->market;

	*master = (struct master){
		.pass = pass,
		.parts = mem_alloc(count, sizeof(*master->parts)),
		.part_count = count,
		.limits = market_copy_prices(market, limits),
		.model = Clp_newModel(),
		.rows = mem_alloc(market->slot_count, sizeof(*master->rows)),
		.gain_scale = GAIN_SIZE / market->empty_cost,
		.prices = mem_alloc(market->slot_count, sizeof(*master->prices)),
		.part_profits = mem_alloc(count, sizeof(*master->part_profits)),
	};
	Clp_setLogLevel(master->model, 0);
	Clp_scaling(master->model, 0);
	Clp_setMaximumIterations(master->model, MOST_PIVOTS);
	load_rows(master);
	for (size_t part = 0; part < count; part++) {
		master->parts[part].range = parts[part].range;
		master_add(master, part, (struct column){ 0 }, NULL);
	}
}

void master_free(struct master *master)
{
	for (size_t i = 0; i < master->column_count; i++)
		free(master->columns[i].column.uses);
	Clp_deleteModel(master->model);
	free(master->columns);
	free(master->parts);
	free(master->limits);
	free(master->rows);
	free(master->prices);
	free(master->part_profits);
}

void master_add(struct master *master, size_t part, struct column column, const double *prices)
{
	master->columns = mem_grow(master->columns, &master->column_capacity,
				   master->column_count + 1, sizeof(*master->columns));
	master->columns[master->column_count++] = (struct master_column){ .column = column,
									  .prices = prices,
									  .part = (uint32_t)part };
}

static CoinBigIndex write_entries(const struct master *master, const struct master_column *from,
				  int *rows, double *values)
{
	CoinBigIndex count = 0;

	for (size_t i = 0; i < from->column.use_count; i++) {
		struct use use = from->column.uses[i];

		if (master->rows[use.slot] < 0)
			continue;
		rows[count] = master->rows[use.slot];
		values[count++] = use.amount * row_scale(master, use.slot);
	}
	rows[count] = (int)(master->pass->market->row_count + from->part);
	values[count] = 1;
	return count + 1;
}

static void load_columns(struct master *master)
{
	const struct master_column *fresh = master->columns + master->loaded;
	size_t count = master->column_count - master->loaded, entries = count;
	CoinBigIndex *starts = mem_alloc(count + 1, sizeof(*starts));
	double *costs = mem_alloc(count, sizeof(*costs)), *values;
	int *rows;

	for (size_t i = 0; i < count; i++)
		entries += fresh[i].column.use_count;
	rows = mem_alloc(entries, sizeof(*rows));
	values = mem_alloc(entries, sizeof(*values));
	for (size_t i = 0; i < count; i++) {
		costs[i] = -fresh[i].column.gain * master->gain_scale;
		starts[i + 1] = starts[i] + write_entries(master, &fresh[i], rows + starts[i],
							  values + starts[i]);
	}
	if (count)
		Clp_addColumns(master->model, (int)count, NULL, NULL, costs, starts, rows, values);
	master->loaded = master->column_count;
	free(values);
	free(rows);
	free(costs);
	free(starts);
}

static bool contradicts_fixes(const struct master *master, const struct master_column *column)
{
	struct fix_list fixes = master->pass->fixes;
	uint32_t rank = master->parts[column->part].range.begin;

	for (size_t i = 0; i < fixes.count; i++) {
		const struct fix *fix = &fixes.items[i];

		if (fix->rank == rank && column_holds(&column->column, fix->node) != fix->holds)
			return true;
	}
	return false;
}

void master_obey_fixes(struct master *master)
{
	double *upper = mem_alloc(master->column_count, sizeof(*upper));

	load_columns(master);
	for (size_t i = 0; i < master->column_count; i++) {
		master->columns[i].is_barred = contradicts_fixes(master, &master->columns[i]);
		upper[i] = master->columns[i].is_barred ? 0 : DBL_MAX;
	}
	Clp_chgColumnUpper(master->model, upper);
	master->has_new_bars = true;
	free(upper);
}

static void drop_idle_columns(struct master *master)
{
	int *dropped = mem_alloc(master->column_count, sizeof(*dropped)), count = 0;
	size_t kept = 0;

	for (size_t i = 0; i < master->column_count; i++) {
		struct master_column *column = &master->columns[i];

		if (column->prices && column->idle_rounds > IDLE_ROUNDS) {
			free(column->column.uses);
			dropped[count++] = (int)i;
		} else {
			master->columns[kept++] = *column;
		}
	}
	Clp_deleteColumns(master->model, count, dropped);
	master->loaded = master->column_count = kept;
	free(dropped);
}

static void read_solution(struct master *master)
{
	const struct market *market = master->pass->market;
	const double *shares = Clp_getColSolution(master->model);
	const double *duals = Clp_getRowPrice(master->model);

	master->gain = 0;
	for (size_t i = 0; i < master->column_count; i++) {
		struct master_column *column = &master->columns[i];

		column->share = shares[i];
		master->gain += shares[i] * column->column.gain;
		if (shares[i] > 0 || Clp_getColumnStatus(master->model, (int)i) == CLP_BASIC)
			column->idle_rounds = 0;
		else
			column->idle_rounds++;
	}
	for (size_t row = 0; row < market->row_count; row++)
		master->prices[market->rows[row]] = MAX(-duals[row], 0) *
						    row_scale(master, market->rows[row]) /
						    master->gain_scale;
	for (size_t part = 0; part < master->part_count; part++)
		master->part_profits[part] = -duals[market->row_count + part] / master->gain_scale;
}

bool master_solve(struct master *master)
{
	bool is_first = !master->loaded;

	load_columns(master);
	if (master->column_count > COLUMNS_A_ROW * count_rows(master))
		drop_idle_columns(master);
	if (master->has_new_bars || is_first)
		Clp_dual(master->model, 0);
	else
		Clp_primal(master->model, 0);
	master->has_new_bars = false;
	master->work += SOLVE_WORK + (uint64_t)(Clp_numberIterations(master->model) + 30) *
					     (uint64_t)Clp_getNumElements(master->model) / 4;
	if (!Clp_isProvenOptimal(master->model))
		return false;
	read_solution(master);
	return true;
}
