/* The updates that were asked for together, and their report. For the updater's own files. */
#pragma once

#include "controlplane/update/updater.h"

struct request {
	struct refresh_rule rule;
	json_t *objects, *errors;
	size_t pending; /* changes */
	request_done *done;
	void *context;
	LIST_ENTRY(request) link;
};

/* For a failure that is no one node's. */
void request_note_error(struct request *request, const struct error *err);
/* Calls `done`, and frees the request. */
void request_answer(struct request *request);
void request_free(struct request *request);

void updater_wake(struct updater *updater);

/* Decides by the book as it stands, and leaves it alone. Gives the object's history from now on. */
struct lifetime_history updater_decide(struct updater *updater, struct change *change);
