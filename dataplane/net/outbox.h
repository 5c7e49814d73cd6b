/*
 * Where a worker's frames go. A received frame is either passed on or recycled, and replies are
 * built in recycled buffers, so a steady exchange never visits the buffer pool.
 */
#pragma once

#include <stddef.h>

#include "common/macros.h"
#include "dataplane/net/frame.h"

/* All that the packet path asks of a port, a test or a fuzzer. */
struct frame_io {
	/* Returns how many of the frames it gave a buffer. */
	size_t (*allocate)(void *context, struct frame *frames, size_t count);
	/* These two take the buffers. */
	void (*send)(void *context, const struct frame *frames, size_t count);
	void (*release)(void *context, const struct frame *frames, size_t count);
	/* Copies an IP packet to the kernel; only hops of the kind HOP_KERNEL need it. */
	bool (*hand_over)(void *context, const uint8_t *packet, size_t length);
	void *context;
};

struct outbox {
	struct frame_io io;
	size_t ready_count, spare_count;
	struct frame ready[2 * BURST];
	struct frame spare[2 * BURST];
};

/* Sends what is ready. */
void outbox_flush(struct outbox *outbox);
/* Releases all spare buffers but `keep`. */
void outbox_trim(struct outbox *outbox, size_t keep);

static inline struct frame *outbox_pass(struct outbox *outbox, const struct frame *frame)
{
	if (UNLIKELY(outbox->ready_count == ARRAY_SIZE(outbox->ready)))
		outbox_flush(outbox);
	outbox->ready[outbox->ready_count] = *frame;
	return &outbox->ready[outbox->ready_count++];
}

/* A frame that will be sent, to be filled before the outbox is used again. NULL without buffers. */
static inline struct frame *outbox_take(struct outbox *outbox)
{
	if (UNLIKELY(!outbox->spare_count)) {
		outbox->spare_count = outbox->io.allocate(outbox->io.context, outbox->spare, BURST);
		if (!outbox->spare_count)
			return NULL;
	}
	return outbox_pass(outbox, &outbox->spare[--outbox->spare_count]);
}

static inline void outbox_recycle(struct outbox *outbox, const struct frame *frame)
{
	if (UNLIKELY(outbox->spare_count == ARRAY_SIZE(outbox->spare)))
		outbox_trim(outbox, BURST);
	outbox->spare[outbox->spare_count++] = *frame;
}
