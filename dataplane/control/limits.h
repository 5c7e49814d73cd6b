/* The fixed limits of the control thread. docs/operations.md states them. */
#pragma once

enum {
	/* The demand sketch is cut into shards so that making room in one is a short pause. */
	LIMIT_SKETCH_SHARDS = 16,
	LIMIT_SKETCH_SHARD_PAIRS = 1 << 14,
	LIMIT_SKETCH_SHARD_KEY_BYTES = 2 << 20,

	LIMIT_HOT_OBJECTS = 4096,
	LIMIT_WATCHED_OBJECTS = 1 << 15, /* in each of ADC's two lower tables */

	LIMIT_EXCLUDED_OBJECTS = 1 << 22,
	LIMIT_ACCESS_LOG_BACKLOG = 8 << 20,
};
