/* Word to the routers, in pieces that fit a line of their protocol. One notice at a time. */
#pragma once

#include "controlplane/controller/routers/routers.h"

struct notice {
	struct routers *routers;
	void (*ended)(void *context);
	void *context;

	bool is_sending, excludes, has_failed;
	struct error err; /* the first failure */
	json_t *objects;
	size_t sent;
};

void notice_add(struct notice *notice, const struct site *site, struct span key,
		const struct node_set *nodes);

/* Sends what was added. With nothing, it calls `ended` at once. */
void notice_send(struct notice *notice, bool excludes);

void notice_free(struct notice *notice);
