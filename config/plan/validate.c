/* What makes a plan sound. It is checked before a plan is written and after one is read. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/plan/layout.h"

static bool is_cache(const struct plan *plan, node_id node)
{
	return node != NODE_ORIGIN && node < plan->node_count;
}

static const char *fault_of_node(const struct plan *plan, const struct plan_node *node)
{
	struct node_set seen = { 0 };
	size_t depth = 0;

	if (!*node->name || strlen(node->name) > LIMIT_NODE_NAME)
		return "bad name";
	if (!isfinite(node->load) || node->load < 0)
		return "bad load";
	for (node_id up = node->parent; up != NODE_ORIGIN; up = plan->nodes[up].parent)
		if (up >= plan->node_count || ++depth == plan->node_count)
			return "its parents do not lead to the origin";
	for (size_t i = 0; i < node->order_length; i++) {
		if (!is_cache(plan, node->order[i]) || node_set_has(&seen, node->order[i]))
			return "bad order of preference";
		node_set_add(&seen, node->order[i]);
	}
	return NULL;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static int check_names_differ(const struct plan *plan, struct error *err)
{
	const char **names = mem_alloc(plan->node_count, sizeof(*names));
	int result = 0;

	for (size_t id = 0; id < plan->node_count; id++)
		names[id] = plan->nodes[id].name;
	qsort(names, plan->node_count, sizeof(*names), compare_names);
	for (size_t i = 1; i < plan->node_count && result == 0; i++)
		if (strcmp(names[i - 1], names[i]) == 0)
			result = error_set(err, "two nodes are named \"%s\"", names[i]);
	free(names);
	return result;
}

static int check_nodes(const struct plan *plan, struct error *err)
{
	if (plan->node_count < 1 || plan->node_count > LIMIT_NODES + 1 ||
	    strcmp(plan->nodes[NODE_ORIGIN].name, NODE_ORIGIN_NAME) != 0 ||
	    plan->nodes[NODE_ORIGIN].parent != NODE_ORIGIN || plan->nodes[NODE_ORIGIN].order_length)
		return error_set(err, "it must list the origin, then at most %d nodes",
				 LIMIT_NODES);
	for (size_t id = 0; id < plan->node_count; id++) {
		const char *fault = fault_of_node(plan, &plan->nodes[id]);

		if (fault)
			return error_set(err, "node %zu: %s", id, fault);
	}
	return check_names_differ(plan, err);
}

/* key_of_target() relies on this to stay within its scratch space. */
static int check_key_rules(const struct key_rules *rules, struct error *err)
{
	if (rules->query > KEY_QUERY_NAMES ||
	    (rules->name_count && rules->query != KEY_QUERY_NAMES))
		return error_set(err, "unknown rule for queries");
	if (rules->name_count > LIMIT_QUERY_NAMES)
		return error_set(err, "its key rules name more than %d parameters",
				 LIMIT_QUERY_NAMES);
	for (size_t i = 0; i < rules->name_count; i++)
		for (size_t j = 0; j < i; j++)
			if (strcmp(rules->names[i], rules->names[j]) == 0)
				return error_set(err, "its key rules name a parameter twice");
	return 0;
}

static const char *fault_of_shares(const struct plan *plan, const struct plan_object *object)
{
	uint64_t total = 0;

	for (size_t i = 0; i < object->share_count; i++) {
		const struct plan_share *share = &object->shares[i];
		const struct plan_share *next = i + 1 < object->share_count ? share + 1 : NULL;

		if (!is_cache(plan, share->leaf) || !share->weight)
			return "bad share";
		if (share->node != NODE_ORIGIN &&
		    plan_find_holder(object->holders, object->holder_count, share->node) < 0)
			return "a share goes to a node that does not hold it";
		if (next && (next->leaf < share->leaf ||
			     (next->leaf == share->leaf && next->node <= share->node)))
			return "its shares are out of order";
		total += share->weight;
		if (next && next->leaf == share->leaf)
			continue;
		if (total != PLAN_SHARE_WHOLE)
			return "a leaf's shares do not add up to a whole";
		total = 0;
	}
	return NULL;
}

const char *plan_fault_of_object(const struct plan *plan, const struct plan_object *object,
				 struct span before)
{
	if (!object->key.length || object->key.length > LIMIT_KEY)
		return "its key is empty or too long";
	if (span_compare(before, object->key) >= 0)
		return "its key is out of order";
	if (!isfinite(object->rate) || object->rate < 0)
		return "bad rate";
	if (!object->holder_count)
		return "no node holds it";
	for (size_t i = 0; i < object->holder_count; i++)
		if (!is_cache(plan, object->holders[i]) ||
		    (i && object->holders[i] <= object->holders[i - 1]))
			return "bad list of holders";
	return fault_of_shares(plan, object);
}

int plan_validate(const struct plan *plan, struct error *err)
{
	const struct plan_summary *summary = &plan->summary;

	if (summary->budget.unit > AMOUNT_BYTES || !isfinite(summary->cost) ||
	    !isfinite(summary->rate) || isinf(summary->bound))
		return error_set(err, "bad summary");
	if (check_nodes(plan, err) < 0 || check_key_rules(&plan->key, err) < 0)
		return -1;
	if (plan->object_count > LIMIT_PLAN_OBJECTS)
		return error_set(err, "more than %u objects", LIMIT_PLAN_OBJECTS);
	for (size_t i = 0; i < plan->object_count; i++) {
		struct span before = i ? plan->objects[i - 1].key : (struct span){ 0 };
		const char *fault = plan_fault_of_object(plan, &plan->objects[i], before);

		if (fault)
			return error_set(err, "object %zu: %s", i, fault);
	}
	return 0;
}
