/* The upward half of the dynamic programme, on all lanes at once. */
#include <math.h>

#include "planner/placement/priced/tree_state.h"

/* Macros, because a function may not take or return a vector that the baseline CPU lacks. */
#define SELECT(mask, a, b) (((lane_ints)(a) & (mask)) | ((lane_ints)(b) & ~(mask)))
#define LARGER(a, b) ((lanes)SELECT((a) > (b), a, b))
#define LANES_OF(bits) (((lane_ints){ 1, 2, 4, 8 } & (bits)) != 0)
#define ANY(mask) ((mask)[0] | (mask)[1] | (mask)[2] | (mask)[3])

#define FOR_CHILDREN(child, nodes, parent)                               \
	for (size_t child = (parent) + 1; (child) < (nodes)[parent].end; \
	     (child) = (nodes)[child].end)

typedef void subtree_solver(struct tree *tree, size_t index, size_t own);

/* The best lead of those with one load price, and the profit of all the siblings under it. */
struct led_profit {
	lanes profit;
	lane_ints lead;
};

static ALWAYS_INLINE void price_copy(const struct tree *tree, const struct tree_node *node,
				     lanes *price)
{
	const struct problem *problem = tree->market->problem;
	const struct block *block = tree->block;
	lane_ints barred = block->weights > node->room;
	lanes zero = { 0 };

	*price = block->weights * node->storage_price;
	if (problem->old) {
		lane_ints is_new = ~LANES_OF(node->kept);
		lanes charge = block->weights * problem->move_price +
			       block->move_weights * tree->prices[SLOT_MOVES];

		*price += (lanes)SELECT(is_new, charge, zero);
		barred |= is_new & (block->move_weights > (double)problem->max_moved.value);
	}
	if (node->forced | node->barred) {
		*price = (lanes)SELECT(LANES_OF(node->forced), zero, *price);
		barred |= LANES_OF(node->barred);
	}
	*price = (lanes)SELECT(barred, zero + INFINITY, *price);
}

/*
 * Pushes the children that could lead, by load price. One with no demand below it is of use only
 * if its copy costs less than that of every sibling before it. Returns the number of states that
 * the children then have.
 */
static ALWAYS_INLINE size_t push_leads(struct tree *tree, size_t index, size_t states)
{
	const struct block_node *nodes = tree->block->nodes;
	const struct tree_node *parent = &tree->nodes[nodes[index].node];
	lanes least = (lanes){ 0 } + INFINITY;
	bool is_least = false;
	double load_price = -1;

	FOR_CHILDREN(child, nodes, index)
	tree->nodes[nodes[child].node].index = (uint16_t)child;
	for (size_t i = 0; i < parent->sibling_count; i++) {
		node_id id = tree->siblings[parent->first_sibling + i];
		const struct tree_node *node = &tree->nodes[id];
		struct tree_lead *lead = &tree->leads[tree->lead_count];
		lane_ints is_cheaper;

		if (!node->index && is_least)
			continue;
		price_copy(tree, node, &lead->price);
		is_cheaper = lead->price < least;
		if (!node->index && !ANY(is_cheaper))
			continue;
		least = (lanes)SELECT(is_cheaper, lead->price, least);
		is_least |= node->is_cheapest && !tree->has_marks;
		states += node->load_price != load_price;
		load_price = node->load_price;
		lead->node = id;
		lead->index = node->index;
		lead->state = (uint32_t)states - 1;
		tree->lead_count++;
	}
	FOR_CHILDREN(child, nodes, index)
	tree->nodes[nodes[child].node].index = 0;
	return states;
}

/* The leads from `first` to `end` all give the same state. */
static ALWAYS_INLINE void find_best_lead(struct tree *tree, size_t index, size_t state,
					 const struct tree_lead *first, const struct tree_lead *end,
					 struct led_profit *best)
{
	const struct block_node *nodes = tree->block->nodes;
	lanes total = { 0 };

	FOR_CHILDREN(child, nodes, index)
	{
		const struct tree_frame *frame = &tree->frames[child];
		const lanes *table = tree->profits + frame->table;
		lanes served = LARGER(table[state], table[first->state]);

		total += LARGER(served, frame->opened);
		tree->work++;
	}
	*best = (struct led_profit){ .profit = (lanes){ 0 } - INFINITY };
	for (const struct tree_lead *lead = first; lead < end; lead++) {
		lanes profit = total - lead->price;
		lane_ints wins, name = { 0 };

		if (lead->index) {
			const struct tree_frame *frame = &tree->frames[lead->index];
			const lanes *table = tree->profits + frame->table;
			lanes served = LARGER(table[state], table[first->state]);

			profit += LARGER(table[state], table[frame->own]) -
				  LARGER(served, frame->opened);
		}
		wins = profit > best->profit;
		name += (int64_t)lead->state * LEAD_STATE + lead->node;
		best->profit = (lanes)SELECT(wins, profit, best->profit);
		best->lead = SELECT(wins, name, best->lead);
	}
}

/* The least and the most that a lead with no load price is worth to the children. */
struct peer_worths {
	double least, most;
};

/*
 * A state that beats the lead for every child needs no lead, and all the states that lose to it
 * for every child come to the same. Few lie between.
 */
static ALWAYS_INLINE void try_leads(struct tree *tree, size_t index, struct peer_worths peers,
				    const struct tree_lead *first, const struct tree_lead *end)
{
	const struct tree_frame *frame = &tree->frames[index];
	double load_price = tree->nodes[first->node].load_price;
	lanes *table = tree->profits + frame->table;
	lane_ints *chosen = tree->chosen_leads + frame->table;
	struct led_profit flat, mixed;

	if (peers.most <= load_price)
		return;
	find_best_lead(tree, index, first->state, first, end, &flat);
	for (size_t state = 0; state <= frame->own; state++) {
		const struct led_profit *led = &flat;
		lane_ints wins;

		if (tree->worths[state] >= peers.most - load_price)
			continue;
		if (tree->worths[state] > peers.least - load_price) {
			find_best_lead(tree, index, state, first, end, &mixed);
			led = &mixed;
		}
		wins = led->profit > table[state];
		table[state] = (lanes)SELECT(wins, led->profit, table[state]);
		chosen[state] = SELECT(wins, led->lead, chosen[state]);
	}
	tree->work += frame->own;
}

static ALWAYS_INLINE void solve_children(struct tree *tree, size_t index, subtree_solver *solve)
{
	const struct block_node *nodes = tree->block->nodes;
	const struct tree_frame *frame = &tree->frames[index];
	double peer_distance = tree->market->problem->site->plan.peer_distance;
	const struct tree_lead *first = tree->leads + tree->lead_count, *end;
	struct peer_worths peers = { INFINITY, -INFINITY };
	lanes *table = tree->profits + frame->table;
	size_t own = frame->own, states = own + 1;

	if (tree->nodes[nodes[index].node].sibling_count)
		states = push_leads(tree, index, states);
	end = tree->leads + tree->lead_count;
	for (size_t state = 0; state <= own; state++) {
		table[state] = (lanes){ 0 };
		tree->chosen_leads[frame->table + state] = (lane_ints){ 0 };
	}
	FOR_CHILDREN(child, nodes, index)
	{
		double worth = tree->nodes[nodes[child].node].height - peer_distance;
		const lanes *below;
		lanes opened;

		for (const struct tree_lead *lead = first; lead < end; lead++)
			tree->worths[lead->state] = worth - tree->nodes[lead->node].load_price;
		peers = (struct peer_worths){ MIN(peers.least, worth), MAX(peers.most, worth) };
		solve(tree, child, states);
		below = tree->profits + tree->frames[child].table;
		opened = tree->frames[child].opened;
		for (size_t state = 0; state <= own; state++)
			table[state] += LARGER(below[state], opened);
	}
	for (const struct tree_lead *from = first, *to = first; from < end; from = to) {
		while (to < end && to->state == from->state)
			to++;
		try_leads(tree, index, peers, from, to);
	}
	tree->lead_count = (size_t)(first - tree->leads);
}

/* tree->worths has the states before `own`. */
static ALWAYS_INLINE void solve_subtree(struct tree *tree, size_t index, size_t own,
					subtree_solver *solve)
{
	const struct block_node *at = &tree->block->nodes[index];
	const struct tree_node *node = &tree->nodes[at->node];
	struct tree_frame *frame = &tree->frames[index];
	lanes *table = tree->profits + tree->table_size;

	frame->table = tree->table_size;
	frame->own = own;
	tree->table_size += own + 1;
	tree->worths[own] = node->height - node->load_price;
	if (at->end > index + 1) {
		solve_children(tree, index, solve);
		for (size_t state = 0; state <= own; state++)
			table[state] += at->rates * tree->worths[state];
	} else {
		for (size_t state = 0; state <= own; state++)
			table[state] = at->rates * tree->worths[state];
	}
	price_copy(tree, node, &frame->price);
	frame->opened = table[own] - frame->price;
}

static void solve_sse2(struct tree *tree, size_t index, size_t own)
{
	solve_subtree(tree, index, own, solve_sse2);
}

TARGET_AVX2 static void solve_avx2(struct tree *tree, size_t index, size_t own)
{
	solve_subtree(tree, index, own, solve_avx2);
}

void tree_fill_tables(struct tree *tree)
{
	tree->table_size = 0;
	(tree->vectors == CPU_AVX2 ? solve_avx2 : solve_sse2)(tree, 0, 0);
	tree->work += tree->table_size;
}
