/* client_call() for a libevent loop: one request to a control socket, without waiting. */
#pragma once

#include <jansson.h>

#include "common/error.h"
#include "common/text.h"

struct event_base;

struct call_result {
	json_t *reply; /* NULL if there is none, or it is a refusal */
	struct span body; /* the bytes that follow a reply with "bytes" */
	bool is_refused; /* the router is there, and said no */
	struct error err;
};

/* The call ends when this returns, and the result with it. */
typedef void call_done(void *context, const struct call_result *result);

/* Frees the request, and copies `body`. Gives up after `patience` seconds of silence. */
struct call *call_start(struct event_base *base, const char *socket_path, json_t *request,
			struct span body, double patience, call_done *done, void *context);
void call_cancel(struct call *call);
