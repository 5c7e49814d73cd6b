#include "planner/placement/copies.h"

#include <stdlib.h>
#include <string.h>

#include "config/plan/plan.h"
#include "planner/scattered.h"

void copies_init(struct copies *copies, size_t object_count)
{
	copies->objects = scattered_alloc(object_count, sizeof(*copies->objects));
	copies->object_count = object_count;
}

void copies_clone(struct copies *copies, const struct copies *from)
{
	copies_init(copies, from->object_count);
	for (size_t i = 0; i < from->object_count; i++) {
		struct holder_list *list = &copies->objects[i];

		*list = from->objects[i];
		if (list->capacity)
			list->many = memcpy(mem_resize(NULL, list->capacity, sizeof(node_id)),
					    list->many, list->count * sizeof(node_id));
	}
}

void copies_free(struct copies *copies)
{
	for (size_t i = 0; i < copies->object_count; i++)
		if (copies->objects[i].capacity)
			free(copies->objects[i].many);
	free(copies->objects);
}

static node_id *nodes_of(struct holder_list *list)
{
	return list->capacity ? list->many : list->few;
}

static void grow(struct holder_list *list)
{
	node_id *nodes = mem_alloc(4UL * list->count, sizeof(*nodes));

	memcpy(nodes, nodes_of(list), list->count * sizeof(*nodes));
	if (list->capacity)
		free(list->many);
	list->many = nodes;
	list->capacity = 4 * list->count;
}

void copies_add(struct copies *copies, size_t object, node_id node)
{
	struct holder_list *list = &copies->objects[object];
	node_id *nodes;
	size_t at;

	if (list->count == (list->capacity ? list->capacity : COPIES_INLINE))
		grow(list);
	nodes = nodes_of(list);
	for (at = list->count++; at > 0 && nodes[at - 1] > node; at--)
		nodes[at] = nodes[at - 1];
	nodes[at] = node;
}

void copies_remove(struct copies *copies, size_t object, node_id node)
{
	struct holder_list *list = &copies->objects[object];
	node_id *nodes = nodes_of(list);
	size_t at = (size_t)plan_find_holder(nodes, list->count, node);

	memmove(nodes + at, nodes + at + 1, (--list->count - at) * sizeof(*nodes));
}

void copies_clear(struct copies *copies, size_t object)
{
	copies->objects[object].count = 0;
}

void copies_swap(struct copies *first, struct copies *second, size_t object)
{
	struct holder_list list = first->objects[object];

	first->objects[object] = second->objects[object];
	second->objects[object] = list;
}

bool copies_has(const struct copies *copies, size_t object, node_id node)
{
	const struct holder_list *list = &copies->objects[object];

	return plan_find_holder(holder_list_nodes(list), list->count, node) >= 0;
}

uint64_t copies_count(const struct copies *copies)
{
	uint64_t count = 0;

	for (size_t i = 0; i < copies->object_count; i++)
		count += copies->objects[i].count;
	return count;
}

size_t copies_list(const struct copies *copies, size_t object, node_id *holders)
{
	struct holder_list *list = &copies->objects[object];

	memcpy(holders, nodes_of(list), list->count * sizeof(*holders));
	return list->count;
}
