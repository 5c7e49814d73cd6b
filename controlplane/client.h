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
