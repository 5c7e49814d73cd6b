/* Updates with no controller: straight to the routers' sockets and the nodes. */
#pragma once

#include "common/options.h"
#include "controlplane/update/updater.h"

struct direct_settings {
	const char *site;
	const char *plan; /* NULL asks the routers for theirs */
	struct word_list sockets; /* at least one */
	struct driver_settings drivers;
};

/* Borrows both. Unless the state is only read, the caller holds its lock. */
struct direct *direct_open(const struct direct_settings *settings, struct state *state,
			   struct error *err);
void direct_close(struct direct *direct);

/* Gives what a controller would answer to the message, or NULL. Frees the message. */
json_t *direct_call(struct direct *direct, json_t *message, struct error *err);
