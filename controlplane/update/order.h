/* The `update` message, whichever way it comes. docs/consistency.md describes it. */
#pragma once

#include "controlplane/update/updater.h"

/* `rule` holds unless the message has its own. `done` runs once, and for a refusal at once. */
void order_take(struct updater *updater, struct refresh_rule rule, struct span line,
		request_done *done, void *context);
