/* treeline update */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/progress.h"
#include "config/control.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/client.h"
#include "controlplane/update/direct.h"
#include "controlplane/update/names.h"
#include "controlplane/update/report.h"
#include "controlplane/update/service.h"
#include "controlplane/update/settings.h"

#define MESSAGE_OBJECTS 1000
#define LOCK_SECONDS 120
#define LOCK_STEP_MICROSECONDS 20000

struct command {
	const char *folder, *timeout_text, *port_text;
	struct word_list objects;
	bool is_dry_run, resumes, json;
	struct update_settings update;
	struct direct_settings settings;

	struct buffer socket; /* the controller's */
	struct state state;
	struct direct *direct; /* NULL if the controller does the work */
};

static int read_values(struct command *command, const struct usage *usage)
{
	static char default_socket[] = CONTROL_SOCKET_DEFAULT;
	struct direct_settings *settings = &command->settings;
	const char *timeout = command->timeout_text ? command->timeout_text : "10s";
	struct error err;
	uint64_t port = 0;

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
		  .required = true, .text = &command->folder },
		OPTIONS_UPDATE(&command->update),
		{ "dry-run", .help = "print the decisions, and change nothing",
		  .flag = &command->is_dry_run },
		{ "resume", .help = "finish what earlier updates left undone",
		  .flag = &command->resumes },
		{ "site", "FILE", "with no controller: the site file",
		  .text = &command->settings.site },
		{ "socket", "PATH", "with no controller: a router's socket; may be repeated",
		  .list = &command->settings.sockets },
		{ "plan", "PLAN", "with no controller: the live plan; by default a router's",
		  .text = &command->settings.plan },
		{ "timeout", "TIME", "with no controller: for a silent node (10s)",
		  .text = &command->timeout_text },
		{ "memcached-port", "PORT", "with no controller: by default that of the site",
		  .text = &command->port_text },
		OPTION_JSON(&command->json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline update", "--state DIR [OPTION...] [OBJECT...]",
		"Tells that the origin has new versions, and returns once no client can get the "
		"old.\n"
		"With no OBJECT, or with -, reads one a line from standard input.",
		.options = options, .operands = &command->objects
	};
	int status = options_parse(&usage, argc, argv);

	return status == OPTIONS_GO_ON ? read_values(command, &usage) : status;
}

static bool controller_listens(const struct command *command)
{
	struct error err;
	int fd = client_connect(command->socket.data, 0, &err);

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

static bool is_locked(const char *folder)
{
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool is_taken = fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) < 0;

	if (fd >= 0)
		close(fd);
	return is_taken;
}

/* The folder's lock keeps this command apart from others, and from a controller's warm-ups. */
static int find_worker(struct command *command, struct error *err)
{
	double deadline = clock_seconds() + LOCK_SECONDS;
	const char *folder = command->folder;

	buffer_printf(&command->socket, "%s/%s", folder, SERVICE_SOCKET);
	for (bool has_waited = false; !controller_listens(command); has_waited = true) {
		if (access(command->socket.data, F_OK) == 0 && access(command->socket.data, W_OK))
			return error_errno(err, "%s", command->socket.data);
		if (!command->settings.site && !is_locked(folder))
			return error_set(err, "%s: no controller runs there; start it, or %s",
					 folder, "give --site and --socket to do without");
		if (command->settings.site &&
		    state_open(&command->state, folder, command->is_dry_run, err) == 0) {
			command->direct = direct_open(&command->settings, &command->state, err);
			return command->direct ? 0 : -1;
		}
		if (command->settings.site && command->state.lock < 0)
			return -1;
		state_close(&command->state);
		command->state.lock = -1;
		if (access(folder, W_OK) < 0 || clock_seconds() > deadline)
			return error_set(err, "%s: cannot be written to, or stays in use", folder);
		if (!has_waited)
			log_info("%s: in use; waiting", folder);
		usleep(LOCK_STEP_MICROSECONDS);
	}
	return 0;
}

static json_t *make_message(const struct command *command, const json_t *names, size_t first)
{
	const struct update_settings *update = &command->update;
	json_t *message = control_request("update"), *part = json_array();
	size_t end = MIN(first + MESSAGE_OBJECTS, json_array_size(names));

	for (size_t i = first; i < end; i++)
		json_array_append(part, json_array_get(names, i));
	json_object_update_new(message, json_pack("{so sb sb}", "objects", part, "resume",
						  command->resumes && !first, "dry_run",
						  command->is_dry_run));
	if (update->threshold_text)
		json_object_set_new(message, "threshold", json_real(update->rule.threshold));
	if (update->lifetime_text)
		json_object_set_new(message, "lifetime", json_real(update->rule.lifetime));
	return message;
}

static int update_all(struct command *command, const json_t *names)
{
	json_t *report =
		json_pack("{sb s[] s[]}", "dry_run", command->is_dry_run, "objects", "errors");
	json_t *errors = json_object_get(report, "errors");

	for (size_t first = 0; !first || first < json_array_size(names); first += MESSAGE_OBJECTS) {
		json_t *message = make_message(command, names, first), *reply;
		struct error err;

		reply = command->direct ? direct_call(command->direct, message, &err)
					: client_call(command->socket.data, message,
						      (struct span){ 0 }, &err);
		if (!reply) {
			error_write_prefix(&err, "only %zu of the objects are dealt with", first);
			json_array_append_new(errors, control_text(span_of(err.text)));
			break;
		}
		json_array_extend(json_object_get(report, "objects"),
				  json_object_get(reply, "objects"));
		if (!json_equal(errors, json_object_get(reply, "errors")))
			json_array_extend(errors, json_object_get(reply, "errors"));
		json_decref(reply);
	}
	return update_report(report, command->json);
}

static int run(struct command *command)
{
	bool only_resumes = command->resumes && !command->objects.count;
	struct error err;
	json_t *names = only_resumes ? json_array() : names_read(&command->objects, &err);
	int status = names && find_worker(command, &err) == 0 ? update_all(command, names)
							      : output_failure(&err);

	json_decref(names);
	return status;
}

int command_update(int argc, char **argv)
{
	struct command command = { .state.lock = -1 };
	int status = parse_arguments(&command, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = run(&command);
	direct_close(command.direct);
	state_close(&command.state);
	buffer_free(&command.socket);
	free(command.settings.sockets.words);
	return status;
}
