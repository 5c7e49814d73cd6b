#include "planner/placement/priced/turns.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/priced/tuning.h"

/* What twice its limit's use adds to a price, as a multiple of the price's likely size. */
#define LOAD_SLOPE 0.15
#define STORAGE_SLOPE 1.5
/* How many such rises it is taken to cost, to shed a unit of excess. */
#define SHEDDING 4

struct turns {
	struct pass *pass;
	struct task *tasks; /* the whole ranking, with the columns that are in use */
	struct task *offers; /* the same ranges, chosen again; between turns, the refused columns */
	size_t task_count;
	struct copies copies; /* of the tasks */
	struct copies offered; /* empty between turns */
	struct copies best; /* after the best sweep so far, or before the first */
	double best_cost;

	/* By slot. */
	double *base_prices, *slopes, *usage;
	double *prices; /* of the turn in hand */
};

/* How many objects from this rank may choose at the same prices. More nodes have less room each. */
static size_t turn_size(const struct market *market, size_t rank)
{
	return rank / MIN(market->problem->node_count, TUNING_TURN_NODES);
}

static void divide(struct turns *turns)
{
	const struct market *market = turns->pass->market;
	size_t capacity = 0;

	for (size_t begin = 0, end; begin < market->object_count; begin = end) {
		size_t size = MIN(turn_size(market, begin) / TUNING_TURN_TASKS, TUNING_TURN_TASK);

		end = MIN(begin + MAX(size / LANES * LANES, 1), market->object_count);
		turns->tasks = mem_grow(turns->tasks, &capacity, turns->task_count + 1,
					sizeof(*turns->tasks));
		turns->tasks[turns->task_count++] =
			(struct task){ .range = { (uint32_t)begin, (uint32_t)end },
				       .prices = turns->base_prices };
	}
}

static double mean_storage_price(const struct market *market, const double *prices)
{
	size_t node_count = market->problem->node_count;
	double price = prices[SLOT_BUDGET];

	for (size_t id = 1; id < node_count; id++)
		price += prices[slot_of_storage((node_id)id)] / (double)(node_count - 1);
	return price > 0 ? price : market_guess_price(market);
}

static void set_slopes(struct turns *turns)
{
	const struct market *market = turns->pass->market;
	double storage_price = mean_storage_price(market, turns->base_prices);
	double distance = market->empty_cost / market->problem->demand->rate;

	for (size_t row = 0; row < market->row_count; row++) {
		uint32_t slot = market->rows[row];
		double rise = STORAGE_SLOPE * storage_price;

		if (slot == SLOT_MOVES)
			rise = MAX(market_move_price(market, rise), turns->base_prices[slot]);
		else if (slot != SLOT_BUDGET && !slot_holder(slot))
			rise = LOAD_SLOPE * distance;
		turns->slopes[slot] = rise / market->limits[slot];
	}
}

static void turns_init(struct turns *turns, struct pass *pass, const double *prices)
{
	const struct market *market = pass->market;

	*turns = (struct turns){
		.pass = pass,
		.best_cost = INFINITY,
		.base_prices = market_copy_prices(market, prices),
		.slopes = mem_alloc(market->slot_count, sizeof(*turns->slopes)),
		.usage = mem_alloc(market->slot_count, sizeof(*turns->usage)),
		.prices = mem_alloc(market->slot_count, sizeof(*turns->prices)),
	};
	set_slopes(turns);
	divide(turns);
	turns->offers = mem_alloc(turns->task_count, sizeof(*turns->offers));
	copies_init(&turns->copies, market->object_count);
	copies_init(&turns->offered, market->object_count);
	pass_run(pass, turns->tasks, turns->task_count, &turns->copies);
	copies_clone(&turns->best, &turns->copies);
	for (size_t i = 0; i < turns->task_count; i++)
		column_add_uses(&turns->tasks[i].column, 1, turns->usage);
}

/* All but the best copies. */
static void turns_free(struct turns *turns)
{
	copies_free(&turns->offered);
	copies_free(&turns->copies);
	pass_free_tasks(turns->offers, turns->task_count);
	pass_free_tasks(turns->tasks, turns->task_count);
	free(turns->prices);
	free(turns->usage);
	free(turns->slopes);
	free(turns->base_prices);
}

/* May be negative, where the price is 0. */
static double price_line(const struct turns *turns, uint32_t slot)
{
	return turns->base_prices[slot] +
	       turns->slopes[slot] * (turns->usage[slot] - turns->pass->market->limits[slot]);
}

static void write_prices(const struct turns *turns, double *prices)
{
	const struct market *market = turns->pass->market;

	for (size_t row = 0; row < market->row_count; row++)
		prices[market->rows[row]] = MAX(price_line(turns, market->rows[row]), 0);
}

/* The gain of a column that is not in use, less the area under each price as its use raises it. */
static double sloped_profit(const struct turns *turns, const struct column *column)
{
	double profit = column->gain;

	for (size_t i = 0; i < column->use_count; i++) {
		const struct use *use = &column->uses[i];
		double slope = turns->slopes[use->slot], first, last;

		if (slope == 0)
			continue;
		first = price_line(turns, use->slot);
		last = first + slope * use->amount;
		if (first >= 0)
			profit -= (first + last) / 2 * use->amount;
		else if (last > 0)
			profit -= last / 2 * (last / slope);
	}
	return profit;
}

/* An offer was chosen at flat prices, so it may be the worse one at the sloped ones. */
static void keep_the_better(struct turns *turns, struct task *task, struct task *offer)
{
	const struct ranked_object *ranking = turns->pass->market->ranking;
	bool is_better;

	column_add_uses(&task->column, -1, turns->usage);
	is_better = sloped_profit(turns, &offer->column) > sloped_profit(turns, &task->column);
	if (is_better) {
		free(task->column.uses);
		task->column = offer->column;
		offer->column = (struct column){ 0 };
	}
	column_add_uses(&task->column, 1, turns->usage);
	for (uint32_t rank = task->range.begin; rank < task->range.end; rank++) {
		if (is_better)
			copies_swap(&turns->copies, &turns->offered, ranking[rank].object);
		copies_clear(&turns->offered, ranking[rank].object);
	}
}

/*
 * A task counts half of its own use, and so sees the mean price of what it has. After a refusal
 * that half is shared with the refused offer, or the task would make the same offer for ever.
 * A sign of -1 undoes a sign of 1.
 */
static void take_own_view(struct turns *turns, size_t task, double sign)
{
	const struct column *refused = &turns->offers[task].column;
	double refused_share = refused->use_count ? 0.25 : 0;

	column_add_uses(&turns->tasks[task].column, -sign * (0.5 + refused_share), turns->usage);
	column_add_uses(refused, sign * refused_share, turns->usage);
}

static void take_turn(struct turns *turns, size_t first, size_t end)
{
	for (size_t i = first; i < end; i++)
		take_own_view(turns, i, 1);
	write_prices(turns, turns->prices);
	for (size_t i = first; i < end; i++) {
		take_own_view(turns, i, -1);
		free(turns->offers[i].column.uses);
		turns->offers[i] =
			(struct task){ .range = turns->tasks[i].range, .prices = turns->prices };
	}
	pass_run(turns->pass, turns->offers + first, end - first, &turns->offered);
	for (size_t i = first; i < end; i++)
		keep_the_better(turns, &turns->tasks[i], &turns->offers[i]);
}

/* Gives every object one turn. Returns false if it had to stop. */
static bool sweep(struct turns *turns)
{
	const struct market *market = turns->pass->market;

	for (size_t first = 0, end; first < turns->task_count; first = end) {
		size_t rank = turns->tasks[first].range.begin;
		size_t last_rank =
			rank + MAX(turn_size(market, rank), rank < TUNING_TURN_SINGLES ? 1 : LANES);

		if (progress_must_stop(market->problem->progress))
			return false;
		end = first + 1;
		while (end < turns->task_count && turns->tasks[end].range.end <= last_rank)
			end++;
		take_turn(turns, first, end);
	}
	write_prices(turns, turns->base_prices);
	return true;
}

/* The copies' cost, with a high guess at that of shedding what they use beyond the limits. */
static double likely_cost(const struct turns *turns)
{
	const struct market *market = turns->pass->market;
	double cost = market->empty_cost;

	for (size_t i = 0; i < turns->task_count; i++)
		cost -= turns->tasks[i].column.gain;
	for (size_t row = 0; row < market->row_count; row++) {
		uint32_t slot = market->rows[row];
		double limit = market->limits[slot];

		cost += (turns->base_prices[slot] + SHEDDING * turns->slopes[slot] * limit) *
			MAX(turns->usage[slot] - limit, 0);
	}
	return cost;
}

static void keep_if_best(struct turns *turns)
{
	double cost = likely_cost(turns);

	if (cost >= turns->best_cost)
		return;
	turns->best_cost = cost;
	copies_free(&turns->best);
	copies_clone(&turns->best, &turns->copies);
}

/* `before` is the best cost at the last look. */
static bool is_good_enough(const struct turns *turns, const struct dual *dual, double before)
{
	bool has_stalled = turns->best_cost >= before * (1 - TUNING_TURN_STALL);

	return dual_is_near(dual, turns->pass->market, turns->best_cost,
			    has_stalled ? TUNING_TURN_STALLED_GAP : TUNING_TURN_GAP);
}

struct copies turns_place(struct pass *pass, struct dual *dual)
{
	const struct market *market = pass->market;
	double before = INFINITY;
	struct turns turns;

	turns_init(&turns, pass, dual->prices);
	for (size_t sweeps = 1; sweeps <= TUNING_TURN_SWEEPS && sweep(&turns); sweeps++) {
		progress_show(market->problem->progress, "pricing: sweep %zu, bound %.5g", sweeps,
			      dual_bound(dual, market));
		keep_if_best(&turns);
		if (sweeps % TUNING_TURN_LOOK)
			continue;
		dual_try_all(dual, pass, turns.base_prices);
		if (is_good_enough(&turns, dual, before))
			break;
		before = turns.best_cost;
	}
	turns_free(&turns);
	return turns.best;
}
