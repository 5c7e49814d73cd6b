/*
 * The controller's folder. Each file has a version and a checksum of its own, and is replaced
 * whole. Several threads may write at once, each its own files.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "common/buffer.h"
#include "common/error.h"
#include "common/text.h"

#define STATE_HISTORY "history"
#define STATE_TARGET "target.plan" /* what the nodes are being filled for */
#define STATE_LIVE "live.plan" /* what the routers are to serve */
#define STATE_COPIES "copies.plan" /* every copy that may be on a node */
#define STATE_UPDATES "updates" /* a journal, which is also added to */

struct state {
	const char *folder; /* NULL keeps nothing */
	bool is_read_only;
	int lock; /* -1 without */
	atomic_ulong failures; /* of writes */
};

/* Makes the folder, and shuts other controllers out. Reading only, it does neither. */
int state_open(struct state *state, const char *folder, bool is_read_only, struct error *err);
void state_close(struct state *state);

typedef int state_parser(void *context, struct span bytes, struct error *err);

/*
 * A missing file is no fault. One that `parse` refuses is set aside as NAME.damaged, with a
 * warning, so that the controller can start without it. Fails only if the file cannot be read.
 */
int state_read(struct state *state, const char *name, state_parser *parse, void *context,
	       struct error *err);

int state_write(struct state *state, const char *name, const struct buffer *bytes,
		struct error *err);
