#include "config/plan/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/plan/layout.h"
#include "config/site/site.h"

static void *copy_items(struct arena *arena, const void *items, size_t count, size_t size)
{
	return count ? memcpy(arena_alloc(arena, count, size), items, count * size) : NULL;
}

static const char *copy_text(struct arena *arena, const char *text)
{
	return arena_strndup(arena, text, strlen(text));
}

struct plan *plan_create(const struct site *site)
{
	struct plan *plan = mem_alloc(1, sizeof(*plan));

	plan->summary = (struct plan_summary){ .algorithm = "", .bound = NAN };
	plan->key = site->key;
	plan->key.names = arena_alloc(&plan->arena, site->key.name_count, sizeof(char *));
	for (size_t i = 0; i < site->key.name_count; i++)
		plan->key.names[i] = copy_text(&plan->arena, site->key.names[i]);

	plan->node_count = site->node_count;
	plan->nodes = arena_alloc(&plan->arena, site->node_count, sizeof(*plan->nodes));
	for (size_t id = 0; id < site->node_count; id++) {
		const struct site_node *node = &site->nodes[id];

		plan->nodes[id] = (struct plan_node){
			.name = copy_text(&plan->arena, node->name),
			.parent = node->parent.id,
			.is_leaf = node->clients.count || !node->child_count,
		};
	}
	return plan;
}

void plan_drop_objects(struct plan *plan)
{
	free(plan->objects);
	arena_free(&plan->object_arena);
	plan->objects = NULL;
	plan->object_count = plan->object_capacity = 0;
}

void plan_free(struct plan *plan)
{
	if (!plan)
		return;
	plan_drop_objects(plan);
	arena_free(&plan->arena);
	free(plan);
}

void plan_set_order(struct plan *plan, node_id leaf, const node_id *order, size_t length)
{
	plan->nodes[leaf].order = copy_items(&plan->arena, order, length, sizeof(*order));
	plan->nodes[leaf].order_length = length;
}

void plan_copy_object(struct plan *plan, const struct plan_object *object)
{
	struct arena *arena = &plan->object_arena;
	struct plan_object *copy;

	plan->objects = mem_grow(plan->objects, &plan->object_capacity, plan->object_count + 1,
				 sizeof(*copy));
	copy = &plan->objects[plan->object_count++];
	*copy = *object;
	copy->key.data = copy_items(arena, object->key.data, object->key.length, 1);
	copy->holders = copy_items(arena, object->holders, object->holder_count, sizeof(node_id));
	copy->shares =
		copy_items(arena, object->shares, object->share_count, sizeof(struct plan_share));
}

void plan_add_object(struct plan *plan, const struct plan_object *object)
{
	plan_copy_object(plan, object);
	plan_count_copies(plan, object);
}

void plan_count_copies(struct plan *plan, const struct plan_object *object)
{
	for (size_t i = 0; i < object->holder_count; i++) {
		plan->nodes[object->holders[i]].copies++;
		plan->nodes[object->holders[i]].bytes += object->size;
	}
}

static int compare_key(const void *key, const void *object)
{
	return span_compare(*(const struct span *)key, ((const struct plan_object *)object)->key);
}

const struct plan_object *plan_find_object(const struct plan *plan, struct span key)
{
	if (!plan->object_count)
		return NULL;
	return bsearch(&key, plan->objects, plan->object_count, sizeof(*plan->objects),
		       compare_key);
}
