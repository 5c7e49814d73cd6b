/* The folder of --state. Whenever the router or the machine stops, each file in it is whole. */
#pragma once

#include <stdbool.h>

#include "common/buffer.h"
#include "common/error.h"
#include "common/text.h"

#define STATE_CURRENT_PLAN "current.plan"
#define STATE_PREVIOUS_PLAN "previous.plan"
/* The id of the last --plan, so that a restart with the same command line does not undo loads. */
#define STATE_FIRST_PLAN_ID "first-plan.id"

#define STATE_JOURNAL "nodes.journal"

struct state;

/* Makes the folder if need be, and locks it against other routers. */
struct state *state_open(const char *folder, struct error *err);
void state_close(struct state *state);

bool state_has(const struct state *state, const char *name);
/* The caller frees `contents` on success. */
int state_read(const struct state *state, const char *name, struct buffer *contents,
	       struct error *err);
int state_write(const struct state *state, const char *name, struct span contents,
		struct error *err);
/* Adds to a file that exists, and syncs it. After a crash or a failure its end may be torn. */
int state_append(const struct state *state, const char *name, struct span contents,
		 struct error *err);

/* The previous plan becomes the current one, and the current one, if any, the previous. */
int state_swap_plans(const struct state *state, struct error *err);
