#include "dataplane/control/samples/hot.h"

#include <stdlib.h>

#include "dataplane/control/limits.h"
#include "routing/adc_tables.h"

/* In seconds. They lie far apart, so that an object near either does not go to and fro. */
#define HOT_GAP 0.1
#define COOL_AGE 1.0
/* Three requests in a row reach the cached table, and do not yet earn a copy on every leaf. */
#define PROOF_SAMPLES 10

struct hot_objects {
	struct adc_tables tables;
	uint8_t *proofs; /* by slot: samples since it entered the cached table */
	struct exceptions *exceptions;
};

static void on_move(const struct adc_entry *entry, enum adc_event event, void *context)
{
	struct hot_objects *hot = context;

	if (event != ADC_LEFT)
		return;
	hot->proofs[adc_tables_slot(&hot->tables, entry)] = 0;
	exceptions_set_hot(hot->exceptions, entry->id, false);
}

struct hot_objects *hot_objects_create(struct exceptions *exceptions)
{
	struct hot_objects *hot = mem_alloc(1, sizeof(*hot));
	const struct adc_options options = {
		.entries = { LIMIT_WATCHED_OBJECTS, LIMIT_WATCHED_OBJECTS, LIMIT_HOT_OBJECTS },
		.hot_gap = HOT_GAP,
		.listener = on_move,
		.context = hot,
	};

	adc_tables_init(&hot->tables, &options);
	hot->proofs = mem_alloc(hot->tables.slot_count, sizeof(*hot->proofs));
	hot->exceptions = exceptions;
	return hot;
}

void hot_objects_free(struct hot_objects *hot)
{
	if (!hot)
		return;
	for (size_t i = 0; i < hot->tables.counts[ADC_CACHED]; i++)
		on_move(adc_tables_cached(&hot->tables, i), ADC_LEFT, hot);
	adc_tables_free(&hot->tables);
	free(hot->proofs);
	free(hot);
}

void hot_objects_count(struct hot_objects *hot, uint64_t hash, double now)
{
	const struct adc_entry *entry = adc_tables_request(&hot->tables, hash, 1, now);
	uint8_t *proof = &hot->proofs[adc_tables_slot(&hot->tables, entry)];

	if (entry->table != ADC_CACHED || *proof == PROOF_SAMPLES)
		return;
	*proof = entry->gap <= 2 * HOT_GAP ? *proof + 1 : 0;
	if (*proof == PROOF_SAMPLES)
		exceptions_set_hot(hot->exceptions, hash, true);
}

void hot_objects_cool(struct hot_objects *hot, double now)
{
	adc_tables_expire(&hot->tables, now, COOL_AGE);
}
