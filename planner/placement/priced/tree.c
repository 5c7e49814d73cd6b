/* Prices and marks in, and the downward half of the dynamic programme. */
#include "planner/placement/priced/tree.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/priced/tree_state.h"

/* The best holder for a subtree, as the walk goes down. */
struct server {
	double worth;
	double saving; /* the same, without its load price */
	size_t state;
	node_id node;
};

/* Lists the peers below `id`. Returns the most entries that the subtree's tables can take. */
static size_t describe_subtree(struct tree *tree, node_id id, size_t states, size_t *listed)
{
	const struct problem *problem = tree->market->problem;
	const struct site_node *own = &problem->site->nodes[id];
	bool has_peers = isfinite(problem->site->plan.peer_distance) && own->child_count > 1;
	struct tree_node *node = &tree->nodes[id];
	size_t entries = ++states, load_prices = has_peers;

	node->height = tree->market->heights[id];
	node->room = (double)MIN(problem->nodes[id].capacity, problem->budget.value);
	node->first_sibling = (uint16_t)*listed;
	for (size_t i = 0; has_peers && i < own->child_count; i++) {
		node_id child = own->children[i];

		if (!problem->nodes[child].capacity)
			continue;
		tree->siblings[(*listed)++] = child;
		node->sibling_count++;
		load_prices += isfinite(problem->nodes[child].max_load) != 0;
	}
	for (size_t i = 0; i < own->child_count; i++)
		entries += describe_subtree(tree, own->children[i], states + load_prices, listed);
	return entries;
}

void tree_init(struct tree *tree, const struct market *market)
{
	size_t count = market->problem->node_count, listed = 0, entries;

	*tree = (struct tree){
		.market = market,
		.vectors = cpu_best_vectors(),
		.choice.holders = mem_alloc(count, sizeof(*tree->choice.holders)),
		.choice.loads = mem_alloc(count, sizeof(*tree->choice.loads)),
		.nodes = mem_alloc(count, sizeof(*tree->nodes)),
		.siblings = mem_alloc(count, sizeof(*tree->siblings)),
		.frames = mem_alloc(count, sizeof(*tree->frames)),
		.worths = mem_alloc(3 * count, sizeof(*tree->worths)),
		.leads = mem_alloc(count, sizeof(*tree->leads)),
	};
	entries = describe_subtree(tree, NODE_ORIGIN, 0, &listed);
	tree->profits = mem_resize(NULL, entries, sizeof(*tree->profits));
	tree->chosen_leads = mem_resize(NULL, entries, sizeof(*tree->chosen_leads));
}

void tree_free(struct tree *tree)
{
	free(tree->choice.holders);
	free(tree->choice.loads);
	free(tree->nodes);
	free(tree->siblings);
	free(tree->frames);
	free(tree->worths);
	free(tree->leads);
	free(tree->profits);
	free(tree->chosen_leads);
}

static int compare_load_prices(const void *a, const void *b, void *context)
{
	const struct tree_node *nodes = context;
	node_id first = *(const node_id *)a, second = *(const node_id *)b;

	if (nodes[first].load_price != nodes[second].load_price)
		return nodes[first].load_price < nodes[second].load_price ? -1 : 1;
	return first - second;
}

void tree_set_prices(struct tree *tree, const double *prices)
{
	const struct problem *problem = tree->market->problem;

	tree->prices = prices;
	for (node_id id = 1; id < problem->node_count; id++) {
		struct tree_node *node = &tree->nodes[id];

		node->load_price = prices[slot_of_load(id)];
		node->storage_price = prices[SLOT_BUDGET] + prices[slot_of_storage(id)];
		node->is_cheapest = problem->nodes[id].capacity >= problem->budget.value &&
				    prices[slot_of_storage(id)] == 0;
	}
	for (size_t id = 0; id < problem->node_count; id++)
		if (tree->nodes[id].sibling_count)
			qsort_r(tree->siblings + tree->nodes[id].first_sibling,
				tree->nodes[id].sibling_count, sizeof(node_id), compare_load_prices,
				tree->nodes);
}

/* A second call takes the marks off again. */
static void toggle_marks(struct tree *tree, size_t index, struct fix_list fixes)
{
	const struct market *market = tree->market;
	const struct copies *old = market->problem->old;
	size_t end = MIN((index + 1) * LANES, market->object_count);

	for (size_t rank = index * LANES; old && rank < end; rank++) {
		const struct holder_list *list = &old->objects[market->ranking[rank].object];

		for (size_t i = 0; i < list->count; i++)
			tree->nodes[holder_list_nodes(list)[i]].kept ^= 1U << rank % LANES;
		tree->has_marks |= list->count > 0;
	}
	for (size_t i = 0; i < fixes.count; i++) {
		const struct fix *fix = &fixes.items[i];
		struct tree_node *node = &tree->nodes[fix->node];

		if (fix->rank / LANES != index)
			continue;
		*(fix->holds ? &node->forced : &node->barred) ^= 1U << fix->rank % LANES;
		tree->has_marks = true;
	}
}

void tree_solve(struct tree *tree, const struct block *block, size_t index, struct fix_list fixes)
{
	tree->block = block;
	tree->has_marks = false;
	toggle_marks(tree, index, fixes);
	tree_fill_tables(tree);
	if (tree->has_marks)
		toggle_marks(tree, index, fixes);
}

static void serve(struct tree_choice *choice, const struct server *server, double rate)
{
	if (rate == 0 || server->node == NODE_ORIGIN)
		return;
	if (choice->loads[server->node] == 0)
		choice->holders[choice->holder_count++] = server->node;
	choice->loads[server->node] += rate;
	choice->gain += rate * server->saving;
}

/* Serves the node's own clients. `lead` is the one that its parent chose among the siblings. */
static ALWAYS_INLINE struct server visit(struct tree *tree, unsigned int lane, size_t index,
					 struct server server, int64_t lead)
{
	const struct block_node *nodes = tree->block->nodes;
	const struct tree_frame *frame = &tree->frames[index];
	const struct tree_node *node = &tree->nodes[nodes[index].node];
	node_id lead_node = (node_id)((uint64_t)lead % LEAD_STATE);
	bool leads = lead_node == nodes[index].node;

	if (lead && !leads) {
		double saving = node->height - tree->market->problem->site->plan.peer_distance;
		double worth = saving - tree->nodes[lead_node].load_price;

		if (worth > server.worth)
			server = (struct server){ worth, saving, lead / LEAD_STATE, lead_node };
	}
	if ((leads || frame->opened[lane] > tree->profits[frame->table + server.state][lane]) &&
	    node->height - node->load_price > server.worth)
		server = (struct server){ node->height - node->load_price, node->height, frame->own,
					  nodes[index].node };
	serve(&tree->choice, &server, nodes[index].rates[lane]);
	return server;
}

/* Visits everything below a node that has this server. */
static void descend(struct tree *tree, unsigned int lane, size_t index, const struct server *server)
{
	const struct block_node *nodes = tree->block->nodes;
	int64_t lead = tree->chosen_leads[tree->frames[index].table + server->state][lane];

	for (size_t child = index + 1; child < nodes[index].end; child = nodes[child].end) {
		struct server below;

		if (!(nodes[child].asks >> lane & 1))
			continue;
		below = visit(tree, lane, child, *server, lead);
		if (nodes[child].end > child + 1)
			descend(tree, lane, child, &below);
	}
}

void tree_choose(struct tree *tree, unsigned int lane)
{
	struct tree_choice *choice = &tree->choice;

	while (choice->holder_count)
		choice->loads[choice->holders[--choice->holder_count]] = 0;
	choice->gain = 0;
	if (tree->profits[0][lane] > 0)
		descend(tree, lane, 0, &(struct server){ 0 });
}
