/* Who does the work of treeline update: a controller here, a fleet's leader, or the command. */
#pragma once

#include "controlplane/fleet/store/link.h"
#include "controlplane/update/direct.h"

/* Starts as { .state.lock = -1 }, with the members up to `settings` set from the arguments. */
struct worker {
	const char *folder, *site_path; /* one of them may be NULL */
	const char *credentials; /* in place of the fleet's, or NULL */
	bool is_dry_run;
	struct direct_settings settings;

	struct buffer socket; /* of the controller here */
	struct site *site; /* read only if that one will not do */
	struct link link; /* open only for the leader */
	struct state state;
	struct direct *direct;
};

/* All but a fleet's leader do. */
bool worker_needs_folder(struct worker *worker);
int worker_find(struct worker *worker, struct error *err);
void worker_close(struct worker *worker);

/* The most bytes that a message may have. */
size_t worker_message_bytes(const struct worker *worker);
/* As client_call(). */
json_t *worker_call(struct worker *worker, json_t *message, struct error *err);

/* After a failed call. Turns from a controller here to the fleet's leader, if there is a fleet. */
bool worker_turn_to_leader(struct worker *worker, struct error *err);
