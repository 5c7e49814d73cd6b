/* treeline update */
#include <stdlib.h>
#include <unistd.h>

#include "common/progress.h"
#include "config/control.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/fleet/slices.h"
#include "controlplane/update/names.h"
#include "controlplane/update/report.h"
#include "controlplane/update/settings.h"
#include "controlplane/update/worker.h"

#define MESSAGE_OBJECTS 1000
#define FRAME_BYTES 256 /* of a message, around its objects */

struct command {
	const char *timeout_text, *port_text;
	struct word_list objects;
	bool resumes, json;
	struct update_settings update;
	struct worker worker;
};

static int read_values(struct command *command, const struct usage *usage)
{
	static char default_socket[] = CONTROL_SOCKET_DEFAULT;
	struct direct_settings *settings = &command->worker.settings;
	const char *timeout = command->timeout_text ? command->timeout_text : "10s";
	struct error err;
	uint64_t port = 0;

	if (!command->worker.folder && worker_needs_folder(&command->worker))
		return options_refuse(usage, "--state DIR is required, unless --site has a fleet");
	if (!command->objects.count && !command->resumes && isatty(STDIN_FILENO))
		return options_refuse(usage, "name the objects, or list them on standard input");
	if (progress_parse_limit(timeout, &settings->drivers.timeout, &err) < 0)
		return options_refuse(usage, "--timeout: %s", err.text);
	if (command->port_text &&
	    (!text_to_u64(command->port_text, &port) || !port || port > UINT16_MAX))
		return options_refuse(usage, "--memcached-port: \"%s\" is not a port",
				      command->port_text);
	settings->drivers.memcached_port = (uint16_t)port;
	if (!settings->sockets.count) {
		settings->sockets = (struct word_list){ mem_alloc(1, sizeof(char *)), 1 };
		settings->sockets.words[0] = default_socket;
	}
	return update_settings_read(&command->update, usage);
}

static int parse_arguments(struct command *command, int argc, char **argv)
{
	const struct option_spec options[] = {
		{ "state", "DIR", "the controller's folder, whether it runs or not",
		  .text = &command->worker.folder },
		OPTIONS_UPDATE(&command->update),
		{ "dry-run", .help = "print the decisions, and change nothing",
		  .flag = &command->worker.is_dry_run },
		{ "resume", .help = "finish what earlier updates left undone",
		  .flag = &command->resumes },
		{ "site", "FILE", "the site file, for a fleet or with no controller",
		  .text = &command->worker.site_path },
		{ "credentials", "FILE", "for a fleet: in place of fleet.credentials",
		  .text = &command->worker.credentials },
		{ "socket", "PATH", "with no controller: a router's socket; may be repeated",
		  .list = &command->worker.settings.sockets },
		{ "plan", "PLAN", "with no controller: the live plan; by default a router's",
		  .text = &command->worker.settings.plan },
		{ "timeout", "TIME", "with no controller: for a silent node (10s)",
		  .text = &command->timeout_text },
		{ "memcached-port", "PORT", "with no controller: by default that of the site",
		  .text = &command->port_text },
		OPTION_JSON(&command->json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline update", "(--state DIR | --site FLEET_SITE) [OPTION...] [OBJECT...]",
		"Tells that the origin has new versions, and returns once no client can get the "
		"old.\n"
		"With no OBJECT, or with -, reads one a line from standard input.",
		.options = options, .operands = &command->objects
	};
	int status = options_parse(&usage, argc, argv);

	return status == OPTIONS_GO_ON ? read_values(command, &usage) : status;
}

/* With the names from *next on that fit. Advances *next. */
static json_t *make_message(const struct command *command, const json_t *names, size_t *next)
{
	const struct update_settings *update = &command->update;
	size_t first = *next, room = worker_message_bytes(&command->worker) - FRAME_BYTES;
	json_t *message = control_request("update");

	json_object_update_new(message,
			       json_pack("{so sb sb}", "objects",
					 slices_take_most(names, next, room, MESSAGE_OBJECTS),
					 "resume", command->resumes && !first, "dry_run",
					 command->worker.is_dry_run));
	if (update->threshold_text)
		json_object_set_new(message, "threshold", json_real(update->rule.threshold));
	if (update->lifetime_text)
		json_object_set_new(message, "lifetime", json_real(update->rule.lifetime));
	return message;
}

static json_t *send_part(struct command *command, const json_t *names, size_t *next,
			 struct error *err)
{
	size_t first = *next;
	json_t *reply;

	do {
		*next = first;
		reply = worker_call(&command->worker, make_message(command, names, next), err);
	} while (!reply && worker_turn_to_leader(&command->worker, err));
	if (!reply && first)
		error_write_prefix(err, "only %zu of the objects are dealt with", first);
	return reply;
}

static int update_all(struct command *command, const json_t *names)
{
	json_t *report = json_pack("{sb s[] s[]}", "dry_run", command->worker.is_dry_run, "objects",
				   "errors");
	json_t *errors = json_object_get(report, "errors");
	size_t next = 0;

	do {
		struct error err;
		json_t *reply = send_part(command, names, &next, &err);

		if (!reply) {
			json_array_append_new(errors, control_text(span_of(err.text)));
			break;
		}
		json_array_extend(json_object_get(report, "objects"),
				  json_object_get(reply, "objects"));
		if (!json_equal(errors, json_object_get(reply, "errors")))
			json_array_extend(errors, json_object_get(reply, "errors"));
		json_decref(reply);
	} while (next < json_array_size(names));
	return update_report(report, command->json);
}

static int run(struct command *command)
{
	bool only_resumes = command->resumes && !command->objects.count;
	struct error err;
	json_t *names = only_resumes ? json_array() : names_read(&command->objects, &err);
	int status = names && worker_find(&command->worker, &err) == 0 ? update_all(command, names)
								       : output_failure(&err);

	json_decref(names);
	return status;
}

int command_update(int argc, char **argv)
{
	struct command command = { .worker.state.lock = -1 };
	int status = parse_arguments(&command, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = run(&command);
	worker_close(&command.worker);
	free(command.worker.settings.sockets.words);
	return status;
}
