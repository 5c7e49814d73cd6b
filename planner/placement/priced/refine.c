#include "planner/placement/priced/refine.h"

#include <stdlib.h>

#include "planner/placement/priced/tuning.h"

#define WHOLE (1 - 1e-9)

struct task_list {
	struct task *items;
	size_t count, capacity;
};

/* Where a part of the old master went in the new one. A placed part has no pieces. */
struct pieces {
	size_t first, count;
};

struct refinement {
	struct master *old;
	struct pieces *pieces; /* by old part */
	struct task_list parts, placed;
	double *limits;
};

static void append(struct task_list *list, struct range range, const double *prices)
{
	list->items = mem_grow(list->items, &list->capacity, list->count + 1, sizeof(*list->items));
	list->items[list->count++] = (struct task){ .range = range, .prices = prices };
}

static uint32_t size_of(struct range range)
{
	return range.end - range.begin;
}

static void split_part(struct refinement *step, size_t part, uint32_t most)
{
	struct range range = step->old->parts[part].range;
	uint32_t size = (size_of(range) + most - 1) / most;

	step->pieces[part].first = step->parts.count;
	for (uint32_t begin = range.begin; begin < range.end; begin += size)
		append(&step->parts, (struct range){ begin, MIN(begin + size, range.end) }, NULL);
	step->pieces[part].count = step->parts.count - step->pieces[part].first;
}

static void place_part(struct refinement *step, const struct master_column *whole, double *gain)
{
	if (!whole->prices)
		return;
	append(&step->placed, step->old->parts[whole->part].range, whole->prices);
	*gain += whole->column.gain;
	for (size_t i = 0; i < whole->column.use_count; i++) {
		struct use use = whole->column.uses[i];

		step->limits[use.slot] = MAX(step->limits[use.slot] - use.amount, 0);
	}
}

static void sort_parts(struct refinement *step, double *placed_gain)
{
	const struct master *old = step->old;
	const struct master_column **wholes =
		mem_alloc(old->part_count, sizeof(const struct master_column *));
	bool is_small = old->pass->market->object_count <= TUNING_SEARCH_OBJECTS;

	for (size_t i = 0; i < old->column_count; i++)
		if (old->columns[i].share > WHOLE)
			wholes[old->columns[i].part] = &old->columns[i];
	for (size_t part = 0; part < old->part_count; part++) {
		if (is_small)
			split_part(step, part, TUNING_SEARCH_OBJECTS);
		else if (wholes[part] && size_of(old->parts[part].range) > 1)
			place_part(step, wholes[part], placed_gain);
		else
			split_part(step, part, TUNING_SPLIT);
	}
	free((void *)wholes);
}

/* The pieces of every column in the old solution, so that the new master can do as well. */
static void carry_columns(const struct refinement *step, struct master *fresh)
{
	const struct master *old = step->old;

	for (const struct master_column *column = old->columns;
	     column < old->columns + old->column_count; column++) {
		struct pieces pieces = step->pieces[column->part];
		struct task *tasks = step->parts.items + pieces.first;

		if (!column->prices || column->share <= 0 || !pieces.count)
			continue;
		for (size_t i = 0; i < pieces.count; i++)
			tasks[i].prices = column->prices;
		pass_run(old->pass, tasks, pieces.count, NULL);
		for (size_t i = 0; i < pieces.count; i++)
			if (tasks[i].column.use_count)
				master_add(fresh, pieces.first + i, tasks[i].column,
					   column->prices);
	}
}

static void refine_once(struct master *master, struct copies *placed, double *placed_gain)
{
	struct refinement step = {
		.old = master,
		.pieces = mem_alloc(master->part_count, sizeof(*step.pieces)),
		.limits = market_copy_prices(master->pass->market, master->limits),
	};
	struct master fresh;

	sort_parts(&step, placed_gain);
	pass_run(master->pass, step.placed.items, step.placed.count, placed);
	for (size_t i = 0; i < step.placed.count; i++)
		free(step.placed.items[i].column.uses);
	master_init(&fresh, master->pass, step.parts.items, step.parts.count, step.limits);
	carry_columns(&step, &fresh);
	master_free(master);
	*master = fresh;
	free(step.placed.items);
	free(step.parts.items);
	free(step.limits);
	free(step.pieces);
}

static bool has_ranges(const struct master *master)
{
	for (size_t part = 0; part < master->part_count; part++)
		if (size_of(master->parts[part].range) > 1)
			return true;
	return false;
}

bool refine_master(struct master *master, struct copies *placed, double *placed_gain)
{
	while (has_ranges(master)) {
		refine_once(master, placed, placed_gain);
		if (!master_solve(master))
			return false;
	}
	return true;
}
