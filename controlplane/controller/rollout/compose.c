#include "controlplane/controller/rollout/compose.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/evaluate.h"

static struct plan *start_like(const struct site *site, const struct plan *target)
{
	struct plan *plan = plan_create(site);
	struct span algorithm = span_of(target->summary.algorithm);

	plan->summary = target->summary;
	plan->summary.algorithm = arena_strndup(&plan->arena, algorithm.data, algorithm.length);
	for (size_t id = 0; id < plan->node_count; id++) {
		const struct plan_node *node = &target->nodes[id];

		plan_set_order(plan, (node_id)id, node->order, node->order_length);
		plan->nodes[id].is_leaf = node->is_leaf;
		plan->nodes[id].load = node->load;
	}
	return plan;
}

/* Routes one object's copies, lists their nodes, and returns how many there are. */
static uint32_t choose_holders(struct copy *copies, size_t count, node_id *holders, bool *is_whole)
{
	bool keeps_old = false;
	uint32_t chosen = 0;

	for (size_t i = 0; i < count; i++)
		keeps_old |=
			(copies[i].flags & (COPY_WANTED | COPY_HELD | COPY_CRAMPED)) == COPY_WANTED;
	for (struct copy *copy = copies; copy < copies + count; copy++) {
		bool is_routed = copy_is(copy, COPY_WANTED | COPY_HELD) ||
				 (keeps_old && copy_is(copy, COPY_ROUTED | COPY_HELD));

		copy->flags = (copy->flags & ~COPY_ROUTED) | (is_routed ? COPY_ROUTED : 0);
		*is_whole &= is_routed == copy_is(copy, COPY_WANTED);
		if (is_routed)
			holders[chosen++] = copy->node;
	}
	return chosen;
}

/* The share of a missing holder goes to the origin, since another node might not bear it. */
static uint32_t fit_shares(const struct plan_object *wanted, const struct plan_object *object,
			   struct plan_share *shares)
{
	const struct plan_share *share = wanted->shares;
	uint32_t count = 0, kept = 0;

	for (size_t at = 0; at < wanted->share_count;) {
		struct plan_share *origin = &shares[count++];

		*origin = (struct plan_share){ share[at].leaf, NODE_ORIGIN, 0 };
		for (; at < wanted->share_count && share[at].leaf == origin->leaf; at++) {
			if (plan_find_holder(object->holders, object->holder_count,
					     share[at].node) < 0)
				origin->weight += share[at].weight;
			else
				shares[count++] = share[at];
		}
	}
	for (uint32_t at = 0; at < count; at++)
		if (shares[at].weight)
			shares[kept++] = shares[at];
	return kept;
}

static void add_object(struct plan *plan, const struct plan_object *wanted, const node_id *holders,
		       uint32_t holder_count)
{
	struct plan_object object = *wanted;
	struct plan_share *shares = NULL;

	object.holders = holders;
	object.holder_count = holder_count;
	if (wanted->share_count) {
		shares = mem_alloc(2 * (size_t)wanted->share_count, sizeof(*shares));
		object.share_count = fit_shares(wanted, &object, shares);
		object.shares = shares;
	}
	plan_add_object(plan, &object);
	free(shares);
}

void compose_score(const struct site *site, const struct demand *demand, struct plan *plan)
{
	double *loads = mem_alloc(site->node_count, sizeof(*loads));

	plan->summary.cost = evaluate_plan(site, demand, plan, loads);
	plan->summary.rate = demand->rate;
	plan->summary.bound = NAN;
	for (size_t id = 0; id < site->node_count; id++)
		plan->nodes[id].load = loads[id];
	free(loads);
}

struct plan *compose_restate(const struct site *site, const struct demand *demand,
			     const struct plan *plan)
{
	struct plan *copy = start_like(site, plan);

	for (size_t i = 0; i < plan->object_count; i++)
		plan_add_object(copy, &plan->objects[i]);
	compose_score(site, demand, copy);
	return copy;
}

struct plan *compose_plan(const struct site *site, struct ledger *ledger, const struct plan *target,
			  const struct demand *demand, bool *is_whole)
{
	node_id *holders = mem_alloc(site->node_count, sizeof(*holders));
	struct plan *plan = start_like(site, target);

	*is_whole = true;
	for (size_t start = 0, end; start < ledger->count; start = end) {
		struct copy *copies = &ledger->copies[start];
		uint32_t count;

		end = ledger_object_end(ledger, start);
		count = choose_holders(copies, end - start, holders, is_whole);
		if (count) /* then one of its copies is wanted */
			add_object(plan, plan_find_object(target, copies->key), holders, count);
	}
	free(holders);
	if (!*is_whole && demand)
		compose_score(site, demand, plan);
	return plan;
}
