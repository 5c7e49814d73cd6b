#include "dataplane/control/exceptions/table.h"

#include <stdlib.h>
#include <string.h>

#include "common/macros.h"

#define FIRST_BUCKET_BITS 8

static size_t bucket_count(const struct exceptions *table)
{
	return 1UL << (64 - table->bucket_shift);
}

struct exceptions *exceptions_create(void)
{
	struct exceptions *table = mem_alloc(1, sizeof(*table));

	table->bucket_shift = 64 - FIRST_BUCKET_BITS;
	table->buckets = mem_alloc(bucket_count(table), sizeof(struct excepted *));
	return table;
}

struct excepted *exceptions_next(const struct exceptions *table, const struct excepted *last)
{
	if (last && last->next)
		return last->next;
	for (size_t at = last ? (last->hash >> table->bucket_shift) + 1 : 0;
	     at < bucket_count(table); at++)
		if (table->buckets[at])
			return table->buckets[at];
	return NULL;
}

static void excepted_free(struct excepted *object)
{
	free(object->nodes);
	free(object->key);
	free(object);
}

void exceptions_free(struct exceptions *table)
{
	if (!table)
		return;
	for (struct excepted *object = exceptions_next(table, NULL), *next; object; object = next) {
		next = exceptions_next(table, object);
		excepted_free(object);
	}
	overlay_free(table->live.overlay);
	overlay_free(table->spare.overlay);
	free(table->buckets);
	free(table);
}

static struct excepted **link_of(const struct exceptions *table, uint64_t hash)
{
	struct excepted **link = &table->buckets[hash >> table->bucket_shift];

	while (*link && (*link)->hash != hash)
		link = &(*link)->next;
	return link;
}

static void grow(struct exceptions *table)
{
	struct excepted **buckets = mem_alloc(2 * bucket_count(table), sizeof(struct excepted *));

	for (struct excepted *object = exceptions_next(table, NULL), *next; object; object = next) {
		struct excepted **bucket = &buckets[object->hash >> (table->bucket_shift - 1)];

		next = exceptions_next(table, object);
		object->next = *bucket;
		*bucket = object;
	}
	free(table->buckets);
	table->buckets = buckets;
	table->bucket_shift--;
}

static struct excepted *claim(struct exceptions *table, uint64_t hash)
{
	struct excepted **link;

	if (table->count == bucket_count(table))
		grow(table);
	link = link_of(table, hash);
	if (!*link) {
		*link = mem_alloc(1, sizeof(**link));
		(*link)->hash = hash;
		table->count++;
	}
	return *link;
}

static void note_change(struct exceptions *table, struct excepted *object)
{
	if (object->is_changed)
		return;
	object->is_changed = true;
	object->next_changed = table->changed;
	table->changed = object;
	table->changed_count++;
}

/* node_count if it is not there. */
static size_t place_of(const struct excepted *object, const struct node *node)
{
	size_t at = 0;

	while (at < object->node_count && object->nodes[at] != node)
		at++;
	return at;
}

bool exceptions_exclude(struct exceptions *table, uint64_t hash, struct span key, struct node *node)
{
	struct excepted *object = claim(table, hash);

	if (place_of(object, node) < object->node_count)
		return false;
	if (!object->key) {
		object->key = memcpy(mem_alloc(key.length, 1), key.data, key.length);
		object->key_length = (uint16_t)key.length;
	}
	object->nodes = mem_resize(object->nodes, object->node_count + 1, sizeof(struct node *));
	object->nodes[object->node_count++] = node;
	node->exclusions++;
	note_change(table, object);
	return true;
}

bool exceptions_admit(struct exceptions *table, uint64_t hash, struct node *node)
{
	struct excepted *object = *link_of(table, hash);
	size_t at = object ? place_of(object, node) : 0;

	if (!object || at == object->node_count)
		return false;
	object->nodes[at] = object->nodes[--object->node_count];
	node->exclusions--;
	note_change(table, object);
	return true;
}

void exceptions_set_hot(struct exceptions *table, uint64_t hash, bool is_hot)
{
	struct excepted *object = is_hot ? claim(table, hash) : *link_of(table, hash);

	if (!object || object->is_hot == is_hot)
		return;
	object->is_hot = is_hot;
	table->hot_count += is_hot ? 1 : -1;
	note_change(table, object);
}

void exceptions_forget_changes(struct exceptions *table)
{
	while (table->changed) {
		struct excepted *object = table->changed;

		table->changed = object->next_changed;
		object->is_changed = false;
		if (object->is_hot || object->node_count)
			continue;
		*link_of(table, object->hash) = object->next;
		table->count--;
		excepted_free(object);
	}
	table->changed_count = 0;
	table->is_renumbered = false;
}
