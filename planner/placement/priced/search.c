#include "planner/placement/priced/search.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/priced/tuning.h"

#define FRACTION 1e-6 /* a copy nearer than this to 0 or 1 is whole */
#define NO_BRANCH SIZE_MAX

struct branch {
	struct fix fix;
	uint32_t part;
	size_t parent;
	double least_cost; /* of any plan below it */
	bool is_open;
};

struct search {
	struct generation generation;
	struct dual dual; /* of the branch in hand */
	const struct dual *root;
	const struct copies *placed;
	struct incumbent *best;

	struct branch *branches;
	size_t branch_count, branch_capacity, fix_capacity;
	size_t roundings;
	uint64_t work_before;
};

static const struct market *market_of(const struct search *search)
{
	return search->generation.master->pass->market;
}

static double cost_of(const struct search *search, double gain)
{
	return market_of(search)->empty_cost - search->generation.outside_gain - gain;
}

/* What a branch must be able to reach to be worth the effort. */
static double wanted_cost(const struct search *search)
{
	return search->best->cost * (1 - TUNING_SEARCH_GAP) - 1e-9 * market_of(search)->empty_cost;
}

static uint64_t work_done(const struct search *search)
{
	const struct master *master = search->generation.master;

	return master->work + master->pass->work + search->best->work - search->work_before;
}

/* A wide gap earns the full effort, and a narrow one a part of it. */
static bool must_stop(const struct search *search)
{
	const struct market *market = market_of(search);
	double least = market->empty_cost - search->root->most_gain;
	double fair_gap = market->problem->limits_load ? 5e-3 : 1e-3;
	double shortfall = (search->best->cost - least) / (fair_gap * search->best->cost);
	double size = (double)(market->object_count * market->problem->node_count);
	double effort = MIN(TUNING_SEARCH_WORK_EACH * MAX(size, 100), TUNING_SEARCH_WORK);

	progress_show(market->problem->progress, "searching: cost %.5g, bound %.5g",
		      search->best->cost / market->problem->demand->rate,
		      dual_bound(search->root, market));
	return least >= wanted_cost(search) ||
	       (double)work_done(search) > effort * MIN(pow(shortfall, 3), 1) ||
	       progress_must_stop(market->problem->progress);
}

/* Gives each object the copies of all its columns that have more than that share. */
static void round_solution(struct search *search, double least_share)
{
	const struct master *master = search->generation.master;
	const struct market *market = market_of(search);
	struct copies copies;

	copies_clone(&copies, search->placed);
	for (size_t i = 0; i < master->column_count; i++) {
		const struct master_column *from = &master->columns[i];
		uint32_t object = market->ranking[master->parts[from->part].range.begin].object;

		for (size_t at = 0; from->share > least_share && at < from->column.use_count;
		     at++) {
			node_id node = slot_holder(from->column.uses[at].slot);

			if (node && !copies_has(&copies, object, node))
				copies_add(&copies, object, node);
		}
	}
	settle_copies(search->best, &copies, search->dual.prices);
}

/* A copy that some of an object's columns have. */
struct partial_copy {
	uint32_t part;
	node_id node;
	double share;
	double stake; /* the price of the storage and load that hang on it */
};

static struct partial_copy measure_copy(const struct search *search, const size_t *mixed,
					size_t count, uint32_t part, node_id node)
{
	const struct master *master = search->generation.master;
	const double *prices = search->dual.prices;
	struct partial_copy copy = { part, node, 0, 0 };

	for (size_t i = 0; i < count; i++) {
		const struct master_column *column = &master->columns[mixed[i]];

		if (column->part != part || !column_holds(&column->column, node))
			continue;
		copy.share += column->share;
		for (size_t at = 0; at < column->column.use_count; at++) {
			struct use use = column->column.uses[at];
			double price = prices[use.slot];

			if (use.slot == slot_of_storage(node))
				price += prices[SLOT_BUDGET];
			if (use.slot / 2 == node)
				copy.stake += column->share * price * use.amount;
		}
	}
	copy.stake = (copy.stake + 1e-12 * market_of(search)->empty_cost) * (1 - copy.share);
	return copy;
}

/* The partial copy with most at stake. Its node is the origin if there is none. */
static struct partial_copy pick_copy(const struct search *search)
{
	const struct master *master = search->generation.master;
	size_t *mixed = mem_alloc(master->column_count, sizeof(*mixed)), count = 0;
	struct partial_copy best = { 0 };

	for (size_t i = 0; i < master->column_count; i++)
		if (master->columns[i].share > FRACTION && master->columns[i].share < 1 - FRACTION)
			mixed[count++] = i;
	for (size_t i = 0; i < count; i++) {
		const struct master_column *column = &master->columns[mixed[i]];

		for (size_t at = 0; at < column->column.use_count; at++) {
			node_id node = slot_holder(column->column.uses[at].slot);
			struct partial_copy copy;

			if (!node)
				continue;
			copy = measure_copy(search, mixed, count, column->part, node);
			if (copy.share < 1 - 10 * FRACTION && copy.stake > best.stake)
				best = copy;
		}
	}
	free(mixed);
	return best;
}

static size_t add_branch(struct search *search, size_t parent, struct partial_copy copy, bool holds)
{
	const struct master *master = search->generation.master;

	search->branches = mem_grow(search->branches, &search->branch_capacity,
				    search->branch_count + 1, sizeof(*search->branches));
	search->branches[search->branch_count] = (struct branch){
		.fix = { master->parts[copy.part].range.begin, copy.node, holds },
		.part = copy.part,
		.parent = parent,
		.least_cost = cost_of(search, master->gain),
		.is_open = true,
	};
	return search->branch_count++;
}

/* False if no plan below the branch is worth finding. */
static bool solve_branch(struct search *search, size_t index)
{
	struct master *master = search->generation.master;
	struct fix_list *fixes = &master->pass->fixes;
	struct branch *branch = &search->branches[index];

	branch->is_open = false;
	fixes->count = 0;
	for (size_t up = index; up != NO_BRANCH; up = search->branches[up].parent) {
		fixes->items = mem_grow(fixes->items, &search->fix_capacity, fixes->count + 1,
					sizeof(*fixes->items));
		fixes->items[fixes->count++] = search->branches[up].fix;
	}
	/* With this column the master has a solution whenever the demanded copies fit. */
	if (branch->fix.holds)
		master_add(master, branch->part, pass_forced_column(master->pass, branch->fix.rank),
			   NULL);
	master_obey_fixes(master);
	search->dual.most_gain = INFINITY;
	search->generation.cutoff = cost_of(search, 0) - wanted_cost(search);
	return generate_columns(&search->generation) && master->gain > search->generation.cutoff;
}

/* Goes down from a solved branch, and leaves the other side of each decision open. */
static void dive(struct search *search, size_t at)
{
	static const double least_shares[] = { FRACTION, 0.3, 0.1 };
	bool rounds_often = market_of(search)->object_count <= TUNING_SEARCH_OBJECTS;

	for (;;) {
		struct partial_copy copy = pick_copy(search);
		bool is_last = !copy.node || must_stop(search);
		size_t first, second;

		if ((is_last || rounds_often) && at != NO_BRANCH)
			round_solution(
				search,
				least_shares[search->roundings++ % ARRAY_SIZE(least_shares)]);
		if (is_last)
			return;
		first = add_branch(search, at, copy, copy.share >= 0.5);
		second = add_branch(search, at, copy, copy.share < 0.5);
		if (solve_branch(search, first))
			at = first;
		else if (solve_branch(search, second))
			at = second;
		else
			return;
	}
}

static size_t best_open_branch(const struct search *search)
{
	double least = wanted_cost(search);
	size_t best = NO_BRANCH;

	for (size_t i = 0; i < search->branch_count; i++) {
		if (search->branches[i].is_open && search->branches[i].least_cost < least) {
			least = search->branches[i].least_cost;
			best = i;
		}
	}
	return best;
}

void search_copies(const struct generation *root, const struct copies *placed,
		   struct incumbent *best)
{
	struct pass *pass = root->master->pass;
	struct search search = {
		.generation = *root,
		.dual = { market_copy_prices(pass->market, root->dual->prices), INFINITY },
		.root = root->dual,
		.placed = placed,
		.best = best,
	};

	search.generation.dual = &search.dual;
	search.generation.shows_progress = false;
	incumbent_set_bound(best, root->dual->most_gain);
	round_solution(&search, FRACTION);
	search.work_before = work_done(&search);
	dive(&search, NO_BRANCH);
	for (size_t at; !must_stop(&search) && (at = best_open_branch(&search)) != NO_BRANCH;)
		if (solve_branch(&search, at))
			dive(&search, at);
	free(pass->fixes.items);
	pass->fixes = (struct fix_list){ 0 };
	free(search.branches);
	dual_free(&search.dual);
}
