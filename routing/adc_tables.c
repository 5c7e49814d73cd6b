#include "routing/adc_tables.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "common/macros.h"
#include "common/memory.h"
#include "common/random.h"

void adc_tables_init(struct adc_tables *tables, const struct adc_options *options)
{
	uint32_t *entries = tables->options.entries;
	size_t buckets = 1;

	*tables = (struct adc_tables){ .options = *options };
	entries[ADC_SINGLE] = MAX(entries[ADC_SINGLE], 1);
	entries[ADC_MULTIPLE] = MAX(entries[ADC_MULTIPLE], 1);
	if (!options->cached_weight)
		tables->options.cached_weight = UINT64_MAX;
	if (options->hot_gap <= 0)
		tables->options.hot_gap = INFINITY;

	/* Slot 0, and one for a newcomer while the entry that it pushes out is still there. */
	tables->slot_count =
		2UL + entries[ADC_SINGLE] + entries[ADC_MULTIPLE] + entries[ADC_CACHED];
	tables->slots = mem_alloc(tables->slot_count, sizeof(*tables->slots));
	while (buckets < tables->slot_count)
		buckets *= 2;
	tables->buckets = mem_alloc(buckets, sizeof(*tables->buckets));
	tables->bucket_mask = buckets - 1;
	for (enum adc_table table = ADC_MULTIPLE; table < ADC_TABLES; table++)
		tables->heaps[table] = mem_alloc(entries[table] + 1UL, sizeof(uint32_t));
}

void adc_tables_free(struct adc_tables *tables)
{
	for (enum adc_table table = 0; table < ADC_TABLES; table++)
		free(tables->heaps[table]);
	free(tables->buckets);
	free(tables->slots);
}

/* The link that names the object's slot, or the 0 that ends its bucket. */
static uint32_t *find_link(const struct adc_tables *tables, uint64_t id)
{
	uint32_t *link = &tables->buckets[random_mix(id) & tables->bucket_mask];

	while (*link && tables->slots[*link].id != id)
		link = &tables->slots[*link].chain;
	return link;
}

struct adc_entry *adc_tables_find(const struct adc_tables *tables, uint64_t id)
{
	uint32_t slot = *find_link(tables, id);

	return slot ? &tables->slots[slot] : NULL;
}

static void tell(const struct adc_tables *tables, const struct adc_entry *entry,
		 enum adc_event event)
{
	if (tables->options.listener)
		tables->options.listener(entry, event, tables->options.context);
}

/* Whether a is older than b, now and for as long as neither is requested. Ids break a tie. */
static bool is_worse(const struct adc_entry *a, const struct adc_entry *b)
{
	double first = a->gap - a->last, second = b->gap - b->last;

	return first != second ? first > second : a->id > b->id;
}

static struct adc_entry *heap_at(const struct adc_tables *tables, enum adc_table table, size_t at)
{
	return &tables->slots[tables->heaps[table][at]];
}

static void heap_put(struct adc_tables *tables, struct adc_entry *entry, size_t at)
{
	tables->heaps[entry->table][at] = (uint32_t)adc_tables_slot(tables, entry);
	entry->position = (uint32_t)at;
}

/* Puts the entry where it belongs, given that place `at` of its heap is free. */
static void heap_settle(struct adc_tables *tables, struct adc_entry *entry, size_t at)
{
	enum adc_table table = entry->table;
	size_t count = tables->counts[table];

	for (; at && is_worse(entry, heap_at(tables, table, (at - 1) / 2)); at = (at - 1) / 2)
		heap_put(tables, heap_at(tables, table, (at - 1) / 2), at);
	for (size_t child; (child = 2 * at + 1) < count; at = child) {
		child += child + 1 < count &&
			 is_worse(heap_at(tables, table, child + 1), heap_at(tables, table, child));
		if (!is_worse(heap_at(tables, table, child), entry))
			break;
		heap_put(tables, heap_at(tables, table, child), at);
	}
	heap_put(tables, entry, at);
}

static void take_out(struct adc_tables *tables, struct adc_entry *entry)
{
	size_t count = --tables->counts[entry->table];

	if (entry->table == ADC_SINGLE) {
		tables->slots[entry->newer].older = entry->older;
		tables->slots[entry->older].newer = entry->newer;
	} else if (entry->position != count) {
		heap_settle(tables, heap_at(tables, entry->table, count), entry->position);
	}
	if (entry->table == ADC_CACHED)
		tables->cached_weight -= entry->weight;
}

static void put_in(struct adc_tables *tables, struct adc_entry *entry, enum adc_table table)
{
	size_t count = tables->counts[table]++;

	entry->table = table;
	if (table == ADC_SINGLE) {
		uint32_t slot = (uint32_t)adc_tables_slot(tables, entry);

		entry->newer = 0;
		entry->older = tables->slots[0].older;
		tables->slots[entry->older].newer = slot;
		tables->slots[0].older = slot;
	} else {
		heap_settle(tables, entry, count);
	}
	if (table == ADC_CACHED)
		tables->cached_weight += entry->weight;
}

static void add_single(struct adc_tables *tables, struct adc_entry *entry)
{
	struct adc_entry *oldest;

	put_in(tables, entry, ADC_SINGLE);
	if (tables->counts[ADC_SINGLE] <= tables->options.entries[ADC_SINGLE])
		return;
	oldest = &tables->slots[tables->slots[0].newer];
	take_out(tables, oldest);
	*find_link(tables, oldest->id) = oldest->chain;
	tell(tables, oldest, ADC_FORGOTTEN);
	oldest->chain = tables->free_slot;
	tables->free_slot = (uint32_t)adc_tables_slot(tables, oldest);
}

/* If the table is full, its worst entry moves down, and that may be this one. */
static void add_multiple(struct adc_tables *tables, struct adc_entry *entry)
{
	struct adc_entry *worst;

	put_in(tables, entry, ADC_MULTIPLE);
	if (tables->counts[ADC_MULTIPLE] <= tables->options.entries[ADC_MULTIPLE])
		return;
	worst = heap_at(tables, ADC_MULTIPLE, 0);
	take_out(tables, worst);
	add_single(tables, worst);
}

static bool cache_has_room(const struct adc_tables *tables, uint64_t weight)
{
	return tables->counts[ADC_CACHED] < tables->options.entries[ADC_CACHED] &&
	       weight <= tables->options.cached_weight - tables->cached_weight;
}

/*
 * Only if the entry beats all that would have to leave. Until that is known they wait behind the
 * heap's end, in the places that their leaving has freed.
 */
static bool add_cached(struct adc_tables *tables, struct adc_entry *entry)
{
	const uint32_t *count = &tables->counts[ADC_CACHED];
	size_t before = *count;

	if (entry->gap > tables->options.hot_gap || entry->weight > tables->options.cached_weight)
		return false;
	while (!cache_has_room(tables, entry->weight) && *count &&
	       is_worse(heap_at(tables, ADC_CACHED, 0), entry)) {
		struct adc_entry *worst = heap_at(tables, ADC_CACHED, 0);

		take_out(tables, worst);
		heap_put(tables, worst, *count);
	}
	if (!cache_has_room(tables, entry->weight)) {
		while (*count < before)
			put_in(tables, heap_at(tables, ADC_CACHED, *count), ADC_CACHED);
		return false;
	}
	while (before-- > *count) {
		tell(tables, heap_at(tables, ADC_CACHED, before), ADC_LEFT);
		add_multiple(tables, heap_at(tables, ADC_CACHED, before));
	}
	put_in(tables, entry, ADC_CACHED);
	tell(tables, entry, ADC_ENTERED);
	return true;
}

static struct adc_entry *add_new(struct adc_tables *tables, uint32_t *link, uint64_t id,
				 uint64_t weight, double now)
{
	uint32_t slot = tables->free_slot ? tables->free_slot : ++tables->used_slots;
	struct adc_entry *entry = &tables->slots[slot];

	tables->free_slot = entry->chain;
	*entry = (struct adc_entry){
		.id = id, .weight = weight, .last = now, .gap = INFINITY, .location = NODE_NONE
	};
	*link = slot;
	add_single(tables, entry);
	return entry;
}

struct adc_entry *adc_tables_request(struct adc_tables *tables, uint64_t id, uint64_t weight,
				     double now)
{
	uint32_t *link = find_link(tables, id);
	struct adc_entry *entry = &tables->slots[*link];

	if (!*link)
		return add_new(tables, link, id, weight, now);
	entry->gap = isinf(entry->gap) ? now - entry->last : adc_entry_age(entry, now);
	entry->last = now;
	if (entry->table == ADC_CACHED) {
		heap_settle(tables, entry, entry->position);
		return entry;
	}
	take_out(tables, entry);
	if (entry->table == ADC_SINGLE || !add_cached(tables, entry))
		add_multiple(tables, entry);
	return entry;
}

size_t adc_tables_expire(struct adc_tables *tables, double now, double max_age)
{
	size_t expired = 0;

	for (; tables->counts[ADC_CACHED]; expired++) {
		struct adc_entry *worst = heap_at(tables, ADC_CACHED, 0);

		if (adc_entry_age(worst, now) <= max_age)
			break;
		take_out(tables, worst);
		tell(tables, worst, ADC_LEFT);
		add_multiple(tables, worst);
	}
	return expired;
}
