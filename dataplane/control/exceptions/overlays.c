/* Keeps a table's two overlays in step with it. */
#include "common/macros.h"
#include "dataplane/control/exceptions/table.h"

#define LEAST_ROOM 512
/* An overlay is built anew when it is this much too large, or its arena as full of old lists. */
#define MOST_WASTE 16

static size_t routed_nodes(const struct excepted *object, node_id ids[LIMIT_NODES])
{
	size_t count = 0;

	for (size_t i = 0; i < object->node_count; i++)
		if (!object->nodes[i]->is_left_out)
			ids[count++] = object->nodes[i]->id;
	return count;
}

static void judge(struct exceptions *table, struct excepted *object)
{
	node_id ids[LIMIT_NODES];

	table->routed_count -= object->is_routed;
	object->is_routed = object->is_hot || routed_nodes(object, ids);
	table->routed_count += object->is_routed;
}

static void put(struct overlay *overlay, const struct excepted *object)
{
	node_id ids[LIMIT_NODES];
	size_t count = routed_nodes(object, ids);

	if (count)
		overlay_exclude(overlay, object->hash, ids, count);
	if (object->is_hot)
		overlay_mark_hot(overlay, object->hash);
}

/* Slots are probed in a row, so those behind the gap move up unless that is before their home. */
static void vacate(struct overlay *overlay, size_t gap)
{
	struct exception *slots = overlay->slots;
	size_t mask = overlay->slot_mask;

	for (size_t at = (gap + 1) & mask; slots[at].is_used; at = (at + 1) & mask) {
		if (((at - slots[at].hash) & mask) < ((at - gap) & mask))
			continue;
		slots[gap] = slots[at];
		gap = at;
	}
	slots[gap] = (struct exception){ 0 };
}

static bool needs_filter_bit(const struct exceptions *table, unsigned int shift, uint64_t bit)
{
	uint64_t lowest = bit << shift, highest = lowest | ((1ULL << shift) - 1);

	for (size_t at = lowest >> table->bucket_shift; at <= highest >> table->bucket_shift; at++)
		for (const struct excepted *object = table->buckets[at]; object;
		     object = object->next)
			if (object->is_routed && object->hash >> shift == bit)
				return true;
	return false;
}

/* A bit that stayed would keep a popular object on the workers' slow path. */
static void take_out(const struct exceptions *table, struct overlay *overlay, uint64_t hash)
{
	const struct exception *slot = overlay_find(overlay, hash);
	uint64_t bit = hash >> overlay->filter_shift;

	if (!slot->is_used)
		return;
	vacate(overlay, (size_t)(slot - overlay->slots));
	if (!needs_filter_bit(table, overlay->filter_shift, bit))
		overlay->filter[bit / 64] &= ~(1ULL << bit % 64);
}

static bool can_follow(const struct exceptions *table, const struct overlay_copy *copy)
{
	size_t room = copy->overlay ? copy->overlay->slot_mask / 2 : 0;

	return !table->is_renumbered && table->routed_count + table->changed_count < room &&
	       room < MOST_WASTE * (table->routed_count + LEAST_ROOM) &&
	       copy->edits < MOST_WASTE * room;
}

/* Brings the spare overlay up to date, or else drops it. */
static void follow(struct exceptions *table)
{
	struct overlay_copy *spare = &table->spare;

	if (!can_follow(table, spare)) {
		overlay_free(spare->overlay);
		*spare = (struct overlay_copy){ 0 };
		return;
	}
	for (const struct excepted *object = table->changed; object;
	     object = object->next_changed) {
		take_out(table, spare->overlay, object->hash);
		put(spare->overlay, object);
	}
	spare->edits += table->changed_count;
}

static struct overlay *build(const struct exceptions *table)
{
	struct overlay *overlay =
		overlay_create(table->routed_count + table->routed_count / 4 + LEAST_ROOM);
	const struct excepted *object = NULL;

	for (size_t left = table->routed_count; left; left -= object->is_routed) {
		object = exceptions_next(table, object);
		if (object->is_routed)
			put(overlay, object);
	}
	return overlay;
}

static bool has_changes(const struct exceptions *table)
{
	return table->changed || table->is_renumbered;
}

static void judge_changes(struct exceptions *table)
{
	struct excepted *object = NULL;

	while (table->is_renumbered && (object = exceptions_next(table, object)))
		judge(table, object);
	for (object = table->changed; object; object = object->next_changed)
		judge(table, object);
}

const struct overlay *exceptions_prepare(struct exceptions *table)
{
	if (has_changes(table)) {
		struct overlay_copy old = table->live;

		judge_changes(table);
		follow(table);
		if (!table->spare.overlay)
			table->spare.overlay = build(table);
		table->live = table->spare;
		table->spare = old;
	}
	return table->routed_count ? table->live.overlay : NULL;
}

void exceptions_settle(struct exceptions *table)
{
	if (!has_changes(table))
		return;
	follow(table);
	exceptions_forget_changes(table);
}
