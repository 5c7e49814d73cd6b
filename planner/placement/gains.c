#include "planner/placement/gains.h"

#include <stdlib.h>

/* With fewer leaves or copies, a ledger costs more than it saves. */
#ifndef LEDGER_LEAVES /* a test lowers them */
#define LEDGER_LEAVES 48
#define LEDGER_COPIES 5
#endif

struct gain_sum {
	double gain, draw;
};

void gains_init(struct gains *gains, const struct problem *problem)
{
	size_t count = problem->node_count;

	*gains = (struct gains){
		.problem = problem,
		.holders = mem_alloc(count, sizeof(*gains->holders)),
		.rates = mem_alloc(count, sizeof(*gains->rates)),
		.servers = mem_alloc(count, sizeof(const struct candidate *)),
		.relief = mem_alloc(count, sizeof(*gains->relief)),
		.serves = mem_alloc(count, sizeof(*gains->serves)),
		.holds = mem_alloc(count, sizeof(*gains->holds)),
		.sums = mem_alloc(count, sizeof(*gains->sums)),
		.offers = mem_alloc(count, sizeof(*gains->offers)),
	};
	gains->holds[NODE_ORIGIN] = true;
	ledgers_init(&gains->ledgers, problem);
}

void gains_free(struct gains *gains)
{
	ledgers_free(&gains->ledgers);
	free(gains->holders);
	free(gains->rates);
	free(gains->servers);
	free(gains->relief);
	free(gains->serves);
	free(gains->holds);
	free(gains->sums);
	free(gains->offers);
}

static const struct candidate *candidates_of(const struct gains *gains, size_t index)
{
	return gains->problem->nodes[gains->rates[index].leaf].candidates;
}

static void mark_holders(struct gains *gains, bool holds)
{
	for (size_t i = 0; i < gains->holder_count; i++)
		gains->holds[gains->holders[i]] = holds;
}

void gains_choose_object(struct gains *gains, const struct copies *copies, uint32_t object)
{
	gains->object = object;
	gains->holder_count = copies_list(copies, object, gains->holders);
	gains->ledger = ledgers_find(&gains->ledgers, object);
	if (gains->ledger)
		return;
	gains->leaf_count = demand_expand(gains->problem->demand, object, gains->rates);

	mark_holders(gains, true);
	for (size_t i = 0; i < gains->leaf_count; i++) {
		const struct candidate *server = candidates_of(gains, i);

		while (!gains->holds[server->node])
			server++;
		gains->servers[i] = server;
	}
	mark_holders(gains, false);
}

static void add_copy_to_ledger(struct gains *gains, node_id node)
{
	ledger_add_copy(&gains->ledgers, gains->ledger, node, gains->relief);
	for (size_t i = 0; i < gains->holder_count; i++)
		gains->serves[gains->holders[i]] = gains->ledger->entries[gains->holders[i]].served;
}

void gains_add_copy(struct gains *gains, node_id node)
{
	for (size_t i = 0; i < gains->holder_count; i++) {
		gains->relief[gains->holders[i]] = 0;
		gains->serves[gains->holders[i]] = false;
	}
	if (gains->ledger) {
		add_copy_to_ledger(gains, node);
		return;
	}
	for (size_t i = 0; i < gains->leaf_count; i++) {
		const struct candidate *old = gains->servers[i], *server = candidates_of(gains, i);

		while (server < old && server->node != node)
			server++;
		gains->servers[i] = server;
		if (server == old)
			gains->serves[old->node] = true;
		else
			gains->relief[old->node] += gains->rates[i].rate;
	}
	if (gains->leaf_count >= LEDGER_LEAVES && gains->holder_count + 1 >= LEDGER_COPIES) {
		ledgers_open(&gains->ledgers, gains->object, gains->rates, gains->servers,
			     gains->leaf_count);
		gains->ledger = ledgers_find(&gains->ledgers, gains->object);
	}
}

void gains_add_losses(struct gains *gains, double *losses)
{
	mark_holders(gains, true);
	for (size_t i = 0; i < gains->leaf_count; i++) {
		const struct candidate *server = gains->servers[i], *next = server + 1;

		if (server->node == NODE_ORIGIN)
			continue;
		while (!gains->holds[next->node])
			next++;
		losses[server->node] += gains->rates[i].rate * (next->distance - server->distance);
	}
	mark_holders(gains, false);
}

/* Notes in gains->offers each node that it is the first to touch. Returns their new number. */
static size_t sum_leaf(struct gains *gains, size_t index, size_t touched)
{
	const struct candidate *server = gains->servers[index];
	bool limits_load = gains->problem->limits_load;
	double rate = gains->rates[index].rate;

	for (const struct candidate *at = candidates_of(gains, index); at < server; at++) {
		struct gain_sum *sum = &gains->sums[at->node];

		/* A node that only wins a tie gains nothing, though it does draw the load. */
		if (at->distance == server->distance && !limits_load)
			break;
		if (sum->draw == 0)
			gains->offers[touched++].node = at->node;
		sum->gain += rate * (server->distance - at->distance);
		sum->draw += rate;
	}
	return touched;
}

/* Returns the new number of offers. */
static inline size_t add_offer(struct gains *gains, size_t count, node_id node, struct gain_sum sum,
			       double weight)
{
	const struct problem *problem = gains->problem;

	if (problem_is_move(problem, gains->object, node))
		sum.gain -= problem->move_price * weight;
	if (sum.gain > 0)
		gains->offers[count++] =
			(struct offer){ sum.gain / weight, problem->limits_load ? sum.draw : 0,
					gains->object, node };
	return count;
}

static size_t list_ledger_offers(struct gains *gains, double weight)
{
	size_t count = 0;

	for (node_id node = 1; node < gains->problem->node_count; node++) {
		const struct ledger_entry *entry = &gains->ledger->entries[node];

		if (entry->gainers)
			count = add_offer(gains, count, node,
					  (struct gain_sum){ entry->gain, entry->draw }, weight);
	}
	return count;
}

size_t gains_list_offers(struct gains *gains)
{
	double weight = (double)problem_weight(gains->problem, gains->object);
	size_t touched = 0, count = 0;

	if (gains->ledger)
		return list_ledger_offers(gains, weight);
	for (size_t i = 0; i < gains->leaf_count; i++)
		touched = sum_leaf(gains, i, touched);
	for (size_t i = 0; i < touched; i++) {
		node_id node = gains->offers[i].node;

		count = add_offer(gains, count, node, gains->sums[node], weight);
		gains->sums[node] = (struct gain_sum){ 0 };
	}
	return count;
}
