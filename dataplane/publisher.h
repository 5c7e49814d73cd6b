/*
 * The one pointer that workers follow, under liburcu's QSBR flavour. A reader holds a snapshot for
 * one burst. Only the control thread publishes, and it may read the current one at any time.
 */
#pragma once

#include "dataplane/engine/snapshot.h"

struct publisher {
	struct snapshot *snapshot;
};

/* When this returns, no reader holds the old snapshot, which is freed; its tables may be too. */
void publisher_swap(struct publisher *publisher, struct snapshot *snapshot);

/* For readers. Each thread joins first, and leaves last. */
void publisher_join(void);
void publisher_leave(void);
/* Gives up the last snapshot that this thread read, and reads the current one. */
const struct snapshot *publisher_read(const struct publisher *publisher);
/* Around anything that blocks, so that it holds no swap up. Pausing gives up the snapshot. */
void publisher_pause(void);
void publisher_resume(void);
