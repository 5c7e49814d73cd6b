/* Updates with no controller: straight to the routers' sockets and the nodes. */
#pragma once

#include "common/options.h"
#include "controlplane/update/updater.h"

struct direct_settings {
	const char *plan; /* NULL asks the routers for theirs */
	struct word_list sockets; /* at least one */
	struct driver_settings drivers;
};

/* Borrows all three. Unless the state is only read, the caller holds its lock. */
struct direct *direct_open(const struct direct_settings *settings, const struct site *site,
			   struct state *state, struct error *err);
void direct_close(struct direct *direct);

/* As client_call(). */
json_t *direct_call(struct direct *direct, json_t *message, struct error *err);
