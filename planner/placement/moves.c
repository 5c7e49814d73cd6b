#include "planner/placement/moves.h"

#include <stdlib.h>
#include <string.h>

struct named_node {
	const char *name;
	node_id id;
};

struct walk {
	node_id *new_ids, *old_ids; /* by the other plan's node */
	move_visitor *visit;
	void *context;
};

static int compare_named(const void *a, const void *b)
{
	return strcmp(((const struct named_node *)a)->name, ((const struct named_node *)b)->name);
}

node_id *moves_match_nodes(const struct plan *plan, const struct plan *other)
{
	struct named_node *known = mem_alloc(other->node_count, sizeof(*known));
	node_id *ids = mem_alloc(plan->node_count, sizeof(*ids));

	for (size_t id = 0; id < other->node_count; id++)
		known[id] = (struct named_node){ other->nodes[id].name, (node_id)id };
	qsort(known, other->node_count, sizeof(*known), compare_named);
	for (size_t id = 0; id < plan->node_count; id++) {
		struct named_node wanted = { .name = plan->nodes[id].name };
		const struct named_node *found =
			bsearch(&wanted, known, other->node_count, sizeof(*known), compare_named);

		ids[id] = found ? found->id : NODE_NONE;
	}
	free(known);
	return ids;
}

static bool holds(const struct plan_object *object, node_id node)
{
	return plan_find_holder(object->holders, object->holder_count, node) >= 0;
}

/* Either may be NULL. */
static void visit_object(const struct walk *walk, const struct plan_object *old,
			 const struct plan_object *new)
{
	for (size_t i = 0; old && i < old->holder_count; i++)
		if (!new || !holds(new, walk->new_ids[old->holders[i]]))
			walk->visit(walk->context, MOVE_REMOVE, old, old->holders[i]);
	for (size_t i = 0; new &&i < new->holder_count; i++) {
		bool is_kept = old && holds(old, walk->old_ids[new->holders[i]]);

		walk->visit(walk->context, is_kept ? MOVE_KEEP : MOVE_ADD, new, new->holders[i]);
	}
}

void moves_visit(const struct plan *from, const struct plan *to, move_visitor *visit, void *context)
{
	static const struct plan empty;
	struct walk walk = { .visit = visit, .context = context };
	size_t old = 0, new = 0;

	from = from ? from : &empty;
	walk.new_ids = moves_match_nodes(from, to);
	walk.old_ids = moves_match_nodes(to, from);
	while (old < from->object_count || new < to->object_count) {
		int order = old == from->object_count ? 1 : -1;

		if (old < from->object_count && new < to->object_count)
			order = span_compare(from->objects[old].key, to->objects[new].key);
		visit_object(&walk, order <= 0 ? &from->objects[old] : NULL,
			     order >= 0 ? &to->objects[new] : NULL);
		old += order <= 0;
		new += order >= 0;
	}
	free(walk.old_ids);
	free(walk.new_ids);
}

void moves_count(struct moves *moves, enum move_kind kind, uint64_t bytes)
{
	if (kind == MOVE_ADD) {
		moves->added_copies++;
		moves->added_bytes += bytes;
	} else if (kind == MOVE_REMOVE) {
		moves->removed_copies++;
		moves->removed_bytes += bytes;
	} else {
		moves->kept_copies++;
		moves->kept_bytes += bytes;
	}
}

static void count_copy(void *moves, enum move_kind kind, const struct plan_object *object,
		       node_id node UNUSED)
{
	moves_count(moves, kind, object->size);
}

struct moves moves_between(const struct plan *from, const struct plan *to)
{
	struct moves moves = { 0 };

	moves_visit(from, to, count_copy, &moves);
	return moves;
}
