#include "controlplane/controller/rollout/ledger.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct merge {
	struct ledger merged;
	const struct copy *old, *old_end;
	unsigned int flags;
};

static int compare_copies(const void *first, const void *second)
{
	const struct copy *a = first, *b = second;
	int order = span_compare(a->key, b->key);

	return order ? order : a->node - b->node;
}

static void append(struct ledger *ledger, struct copy copy)
{
	const struct copy *last = ledger->count ? &ledger->copies[ledger->count - 1] : NULL;

	if (last && span_compare(last->key, copy.key) == 0)
		copy.key = last->key;
	else
		copy.key.data = arena_strndup(&ledger->keys, copy.key.data, copy.key.length);
	ledger->copies =
		mem_grow(ledger->copies, &ledger->capacity, ledger->count + 1, sizeof(copy));
	ledger->copies[ledger->count++] = copy;
}

/* A copy that nobody has been sent to may have been lost unnoticed, so it is warmed again. */
static void set_wanted(struct copy *copy, bool is_wanted)
{
	if (copy_is(copy, COPY_WANTED) == is_wanted)
		return;
	copy->flags ^= COPY_WANTED;
	copy->flags &= ~(copy_is(copy, COPY_ROUTED) ? COPY_CRAMPED : COPY_CRAMPED | COPY_HELD);
	copy->due = is_wanted ? 0 : INFINITY;
	copy->failures = 0;
}

/* Carries over the old copies before `limit`, or with NULL all that are left. */
static void carry_over(struct merge *merge, const struct copy *limit)
{
	while (merge->old != merge->old_end && (!limit || compare_copies(merge->old, limit) < 0)) {
		struct copy copy = *merge->old++;

		if (merge->flags & COPY_WANTED)
			set_wanted(&copy, false);
		if (copy.flags)
			append(&merge->merged, copy);
	}
}

static void merge_copy(struct merge *merge, const struct plan_object *object, node_id node)
{
	struct copy copy = { object->key, .due = INFINITY, .node = node };

	carry_over(merge, &copy);
	if (merge->old != merge->old_end && compare_copies(merge->old, &copy) == 0)
		copy = *merge->old++;
	if (merge->flags & COPY_WANTED)
		set_wanted(&copy, true);
	if (!copy_is(&copy, COPY_HELD))
		copy.size = object->size;
	copy.flags |= merge->flags;
	copy.rate = object->rate;
	append(&merge->merged, copy);
}

static int compare_nodes(const void *a, const void *b)
{
	return *(const node_id *)a - *(const node_id *)b;
}

void ledger_merge(struct ledger *ledger, const struct site *site, const struct plan *plan,
		  unsigned int flags)
{
	struct merge merge = { .old = ledger->copies, .flags = flags };
	node_id *site_ids = mem_alloc(plan->node_count, sizeof(*site_ids));
	node_id *holders = mem_alloc(plan->node_count, sizeof(*holders));

	merge.old_end = ledger->count ? ledger->copies + ledger->count : merge.old;
	for (size_t id = 0; id < plan->node_count; id++)
		site_ids[id] = site_find_node(site, plan->nodes[id].name);
	for (size_t i = 0; i < plan->object_count; i++) {
		const struct plan_object *object = &plan->objects[i];

		for (size_t at = 0; at < object->holder_count; at++)
			holders[at] = site_ids[object->holders[at]];
		qsort(holders, object->holder_count, sizeof(*holders), compare_nodes);
		for (size_t at = 0; at < object->holder_count && holders[at] != NODE_NONE; at++)
			merge_copy(&merge, object, holders[at]);
	}
	carry_over(&merge, NULL);
	free(holders);
	free(site_ids);
	ledger_free(ledger);
	*ledger = merge.merged;
}

struct ledger ledger_snapshot(const struct ledger *ledger)
{
	struct ledger snapshot = { mem_resize(NULL, ledger->count + 1, sizeof(struct copy)),
				   ledger->count, .capacity = ledger->count };

	if (ledger->count)
		memcpy(snapshot.copies, ledger->copies, ledger->count * sizeof(struct copy));
	return snapshot;
}

struct copy *ledger_find(const struct ledger *ledger, struct span key, node_id node)
{
	struct copy wanted = { key, .node = node };

	if (!ledger->count)
		return NULL;
	return bsearch(&wanted, ledger->copies, ledger->count, sizeof(wanted), compare_copies);
}

/* The copies of an object share their key's bytes. */
size_t ledger_object_end(const struct ledger *ledger, size_t start)
{
	size_t end = start;

	while (end < ledger->count &&
	       ledger->copies[end].key.data == ledger->copies[start].key.data)
		end++;
	return end;
}

struct plan *ledger_to_plan(const struct ledger *ledger, const struct site *site)
{
	node_id *holders = mem_alloc(site->node_count, sizeof(*holders));
	struct plan *plan = plan_create(site);

	plan->summary.algorithm = "ledger";
	for (size_t at = 0; at < ledger->count;) {
		struct plan_object object = { ledger->copies[at].key, .holders = holders };

		for (size_t end = ledger_object_end(ledger, at); at < end; at++) {
			if (ledger->copies[at].flags)
				holders[object.holder_count++] = ledger->copies[at].node;
			object.size = MAX(object.size, ledger->copies[at].size);
		}
		if (object.holder_count)
			plan_add_object(plan, &object);
	}
	free(holders);
	return plan;
}

void ledger_free(struct ledger *ledger)
{
	free(ledger->copies);
	arena_free(&ledger->keys);
	*ledger = (struct ledger){ 0 };
}
