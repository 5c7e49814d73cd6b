#include "planner/demand/estimate/batch.h"

#include <string.h>

int history_batch_flush(struct history_batch *batch, struct error *err)
{
	struct history *history = batch->history;
	struct tally_hint hints[TALLY_PREFETCH];
	size_t count = batch->count;

	batch->count = batch->key_bytes = 0;
	for (size_t i = 0; i < count; i++)
		hints[i] = (struct tally_hint){ batch->counts[i].key, batch->counts[i].leaf, 0 };
	tally_prefetch(&history->tally, hints, count);
	for (size_t i = 0; i < count && history->timeline.row_count; i++)
		timeline_prefetch(&history->timeline, hints[i].row, batch->counts[i].time);
	for (size_t i = 0; i < count; i++)
		if (history_add(history, &batch->counts[i], err) < 0)
			return -1;
	return 0;
}

int history_batch_add(struct history_batch *batch, const struct history_count *count,
		      struct error *err)
{
	struct history_count *copy = &batch->counts[batch->count++];

	*copy = *count;
	copy->key.data = memcpy(batch->keys + batch->key_bytes, count->key.data, count->key.length);
	batch->key_bytes += count->key.length;
	if (batch->count < TALLY_PREFETCH && batch->key_bytes <= LIMIT_KEY &&
	    history_has_room(batch->history, batch->count, batch->key_bytes))
		return 0;
	return history_batch_flush(batch, err);
}
