/* What the control socket's requests do. docs/control-protocol.md describes them. */
#pragma once

#include <jansson.h>

#include "common/buffer.h"
#include "common/error.h"
#include "common/limits.h"
#include "common/text.h"

struct router;

/* Its maker keeps it, and all that it points to, until `answered` has been called. */
struct command_call {
	struct router *router;
	json_t *request;
	struct span body; /* the bytes that followed the request's line, from pages_alloc() */
	void (*answered)(struct command_call *call);

	json_t *reply; /* a handler adds its members */
	struct buffer line; /* the reply as it is sent */
	struct buffer attachment; /* bytes that follow it */
};

/* Calls call->answered once, before it returns or later from the loop. */
void commands_run(struct command_call *call);

/* A handler returns 0 or -1; or this, and then sees to it that command_answer() is called. */
#define COMMAND_LATER 1

typedef int command_handler(struct command_call *call, struct error *err);

/* `failure` is NULL on success. */
void command_answer(struct command_call *call, const struct error *failure);
/* Turns the reply into its line. */
void command_seal(struct command_call *call);
void command_drop_body(struct command_call *call);

/* Seals a reply with one more member, an array that is too long to be held as JSON values. */
struct command_list {
	struct buffer *line;
	bool has_items;
};

struct command_list command_list_begin(struct command_call *call, const char *name);
/* Frees the item. */
void command_list_add(struct command_list *list, json_t *item);
void command_list_end(struct command_list *list);

command_handler command_status, command_stats; /* status.c */
command_handler command_route; /* route.c */
command_handler command_load, command_rollback, command_plan; /* plan_commands.c */
command_handler command_drain, command_enable; /* nodes/drain.c */
command_handler command_exclude, command_admit, command_exclusions; /* exceptions/exclude.c */
command_handler command_reload; /* sites.c */
command_handler command_demand; /* samples/demand.c */

/* The request's member with this name, which must be a string; else NULL. */
const char *command_text(const struct command_call *call, const char *name, struct error *err);

/* The key that workers make for an object as a person names it, with the "host" in `request`. */
struct span command_key_of_object(const struct router *router, const json_t *request,
				  const char *object, char scratch[LIMIT_KEY]);

/* Adds "plan" and "previous". */
void command_describe_plans(const struct command_call *call);
