/* One call to a router's control socket. */
#pragma once

#include <jansson.h>

#include "common/error.h"
#include "common/text.h"

/*
 * Sends the request, and after it `body` if that has data; frees the request. Returns the reply,
 * or NULL if there is none or it is a refusal.
 */
json_t *client_call(const char *socket_path, json_t *request, struct span body, struct error *err);

/* For a caller with a loop of its own. `flags` go to socket(2), and the descriptor is returned. */
int client_connect(const char *path, int flags, struct error *err);
/* Fails, with the router's cause, if the reply is a refusal. */
int client_check_reply(const json_t *reply, struct error *err);
