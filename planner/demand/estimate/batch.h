/*
 * Adding many counts to a history. One count waits on six cache misses in a row, so a batch is
 * gathered and its misses are taken side by side.
 */
#pragma once

#include "planner/demand/estimate/history.h"

/* Starts as { .history = ... }. */
struct history_batch {
	struct history *history;
	struct history_count counts[TALLY_PREFETCH];
	size_t count, key_bytes;
	char keys[2 * LIMIT_KEY];
};

/* Near a limit nothing waits, so it is the count that passes it which fails. */
int history_batch_add(struct history_batch *batch, const struct history_count *count,
		      struct error *err);
int history_batch_flush(struct history_batch *batch, struct error *err);
