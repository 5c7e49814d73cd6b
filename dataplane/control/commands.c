#include "dataplane/control/commands.h"

#include <string.h>

#include "common/memory.h"
#include "config/control.h"

const char *command_text(const struct command_call *call, const char *name, struct error *err)
{
	const char *text = json_string_value(json_object_get(call->request, name));

	if (!text)
		error_write(err, "the request needs a string under \"%s\"", name);
	return text;
}

static const struct command {
	const char *name;
	command_handler *handle;
} commands[] = {
	{ "admit", command_admit },	{ "demand", command_demand },
	{ "drain", command_drain },	{ "enable", command_enable },
	{ "exclude", command_exclude }, { "exclusions", command_exclusions },
	{ "load", command_load },	{ "plan", command_plan },
	{ "reload", command_reload },	{ "rollback", command_rollback },
	{ "route", command_route },	{ "stats", command_stats },
	{ "status", command_status },
};

static int dispatch(struct command_call *call, struct error *err)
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

void command_seal(struct command_call *call)
{
	control_format(call->reply, &call->line);
	json_decref(call->reply);
	call->reply = NULL;
}

struct command_list command_list_begin(struct command_call *call, const char *name)
{
	command_seal(call);
	buffer_truncate(&call->line, call->line.length - strlen("}\n"));
	buffer_printf(&call->line, ",\"%s\":[", name);
	return (struct command_list){ .line = &call->line };
}

void command_list_add(struct command_list *list, json_t *item)
{
	if (list->has_items)
		buffer_append(list->line, ",", 1);
	list->has_items = true;
	control_format(item, list->line);
	buffer_truncate(list->line, list->line->length - strlen("\n"));
	json_decref(item);
}

void command_list_end(struct command_list *list)
{
	buffer_printf(list->line, "]}\n");
}

void command_drop_body(struct command_call *call)
{
	pages_free((void *)call->body.data, call->body.length);
	call->body = (struct span){ 0 };
}

void command_answer(struct command_call *call, const struct error *failure)
{
	if (failure) {
		json_decref(call->reply);
		call->reply = control_error(failure);
	}
	if (call->reply)
		command_seal(call);
	call->answered(call);
}

void commands_run(struct command_call *call)
{
	struct error err;
	int result;

	call->reply = control_success();
	result = dispatch(call, &err);
	if (result != COMMAND_LATER)
		command_answer(call, result < 0 ? &err : NULL);
}
