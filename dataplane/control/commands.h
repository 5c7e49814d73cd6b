/* What the control socket's requests do. docs/control-protocol.md describes them. */
#pragma once

#include <jansson.h>

#include "common/error.h"
#include "common/text.h"

struct router;

/* `body` is the bytes that followed the request's line. Always returns a reply. */
json_t *commands_run(struct router *router, const json_t *request, struct span body);

struct command_call {
	struct router *router;
	const json_t *request;
	struct span body;
	json_t *reply; /* a handler adds its members */
};

typedef int command_handler(const struct command_call *call, struct error *err);

command_handler command_status, command_stats; /* status.c */
command_handler command_route; /* route.c */

/* The request's member with this name, which must be a string; else NULL. */
const char *command_text(const struct command_call *call, const char *name, struct error *err);

/* Adds "plan" and "previous". */
void command_describe_plans(const struct command_call *call);
