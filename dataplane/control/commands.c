#include "dataplane/control/commands.h"

#include <string.h>

#include "common/log.h"
#include "config/control.h"
#include "dataplane/control/plans.h"

const char *command_text(const struct command_call *call, const char *name, struct error *err)
{
	const char *text = json_string_value(json_object_get(call->request, name));

	if (!text)
		error_write(err, "the request needs a string under \"%s\"", name);
	return text;
}

static int command_load(const struct command_call *call, struct error *err)
{
	if (!call->body.data)
		return error_set(err, "the request needs the plan's length under \"bytes\"");
	if (plans_load(call->router, call->body, err) < 0) {
		log_warning("refused a plan: %s", err->text);
		return -1;
	}
	command_describe_plans(call);
	return 0;
}

static int command_rollback(const struct command_call *call, struct error *err)
{
	if (plans_roll_back(call->router, err) < 0)
		return -1;
	command_describe_plans(call);
	return 0;
}

static const struct command {
	const char *name;
	command_handler *handle;
} commands[] = {
	{ "load", command_load },   { "rollback", command_rollback }, { "route", command_route },
	{ "stats", command_stats }, { "status", command_status },
};

static int dispatch(const struct command_call *call, struct error *err)
{
	struct guess guess = { .typed = command_text(call, "command", err) };

	if (!guess.typed)
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (strcmp(guess.typed, commands[i].name) == 0)
			return commands[i].handle(call, err);
		guess_offer(&guess, commands[i].name);
	}
	return error_set(err, "unknown command \"%.100s\"%s", guess.typed, guess_hint(&guess));
}

json_t *commands_run(struct router *router, const json_t *request, struct span body)
{
	const struct command_call call = { router, request, body, control_success() };
	struct error err;

	if (dispatch(&call, &err) == 0)
		return call.reply;
	json_decref(call.reply);
	return control_error(&err);
}
