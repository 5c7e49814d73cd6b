/*
 * The three bounded tables of adaptive distributed caching (Tsui, Kaiser and Liu). An object starts
 * in the single table, which forgets its least recent entry. Each later request moves it up one
 * table if there is room, or if it beats the worst entry there, which then moves down.
 *
 * Entries are ranked by age: the mean of their mean gap and of the time since their last request.
 * All age at one pace, so their order holds between requests, and the upper tables are heaps. A
 * request takes O(log n) for each entry that moves, and allocates nothing. One thread at a time.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "config/node.h"

enum adc_table {
	ADC_SINGLE,
	ADC_MULTIPLE,
	ADC_CACHED,
	ADC_TABLES
};

struct adc_entry {
	uint64_t id;
	uint64_t weight; /* as its first request gave it */
	double last; /* time of the last request, in any one unit */
	double gap; /* moving mean of the time between requests; INFINITY after only one */
	node_id location; /* the caller's to set; starts as NODE_NONE */
	uint8_t table; /* enum adc_table */

	uint32_t chain; /* the next slot of its bucket, or of the free list */
	uint32_t newer, older; /* in the single table */
	uint32_t position; /* in a heap */
};

enum adc_event {
	ADC_ENTERED, /* the cached table; whatever made room for it has left before */
	ADC_LEFT, /* the cached table */
	ADC_FORGOTTEN, /* no table has it any more, and its slot will be used again */
};

/* Must not change the tables. */
typedef void adc_listener(const struct adc_entry *entry, enum adc_event event, void *context);

struct adc_options {
	uint32_t entries[ADC_TABLES]; /* most in each table; only the cached table may have 0 */
	uint64_t cached_weight; /* most weight in the cached table; 0 for no limit */
	double hot_gap; /* longest mean gap with which an object is cached; 0 for no limit */
	adc_listener *listener; /* may be NULL */
	void *context;
};

struct adc_tables {
	struct adc_options options;
	uint32_t counts[ADC_TABLES];
	uint64_t cached_weight;

	struct adc_entry *slots; /* slot 0 stands for none, and heads the single table's ring */
	size_t slot_count;
	uint32_t used_slots, free_slot;
	uint32_t *buckets;
	size_t bucket_mask;
	uint32_t *heaps[ADC_TABLES]; /* of slots, worst first; the single table has none */
};

void adc_tables_init(struct adc_tables *tables, const struct adc_options *options);
void adc_tables_free(struct adc_tables *tables);

/* NULL if no table has it. */
struct adc_entry *adc_tables_find(const struct adc_tables *tables, uint64_t id);

/* Counts a request. `now` must never go back. An entry stays where it is until it is forgotten. */
struct adc_entry *adc_tables_request(struct adc_tables *tables, uint64_t id, uint64_t weight,
				     double now);

/* Moves every entry older than `max_age` out of the cached table, and returns their number. */
size_t adc_tables_expire(struct adc_tables *tables, double now, double max_age);

static inline double adc_entry_age(const struct adc_entry *entry, double now)
{
	return (entry->gap + now - entry->last) / 2;
}

/* Below tables->slot_count: an index for what the caller keeps beside an entry. */
static inline size_t adc_tables_slot(const struct adc_tables *tables, const struct adc_entry *entry)
{
	return (size_t)(entry - tables->slots);
}

/* The cached table in no order, for `index` below counts[ADC_CACHED]. */
static inline struct adc_entry *adc_tables_cached(const struct adc_tables *tables, size_t index)
{
	return &tables->slots[tables->heaps[ADC_CACHED][index]];
}
