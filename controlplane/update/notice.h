/* Word to the routers, in pieces that fit a line of their protocol. One notice at a time. */
#pragma once

#include <jansson.h>

#include "config/site/site.h"

/*
 * Gives every router an `exclude` or `admit` of `objects`, which it borrows. The answer comes from
 * the loop, through notice_note_answer().
 */
typedef void notice_sender(void *context, bool excludes, json_t *objects);

struct notice {
	notice_sender *send;
	void *send_context;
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

/* `err` is NULL if every router has applied the piece. */
void notice_note_answer(struct notice *notice, const struct error *err);

void notice_free(struct notice *notice);
