/* treeline ctl */
#include <string.h>

#include "common/file.h"
#include "common/limits.h"
#include "common/options.h"
#include "config/control.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/ctl_text.h"
#include "controlplane/client.h"

struct ctl_options {
	const char *socket, *client, *host;
	bool json;
	struct word_list words;
};

static const struct verb {
	const char *name;
	const char *operand; /* in the help; NULL if it takes none */
	const char *member; /* of the request, for the operand; NULL sends the file that it names */
	text_printer *print;
	const char *about;
} verbs[] = {
	{ "load", "PLAN", NULL, ctl_print_plans, "make a plan live" },
	{ "rollback", NULL, NULL, ctl_print_plans, "go back to the previous plan" },
	{ "status", NULL, NULL, ctl_print_status, "show the router's port and plans" },
	{ "stats", NULL, NULL, ctl_print_stats, "show its counters" },
	{ "drain", "NODE", "node", ctl_print_node, "send a node no more requests" },
	{ "enable", "NODE", "node", ctl_print_node, "undo that" },
	{ "route", "OBJECT", "object", ctl_print_route,
	  "say where --client's request goes, and why" },
};

static void describe_verbs(struct buffer *about)
{
	buffer_printf(about, "Speaks to a running router.\n\ncommands:");
	for (const struct verb *verb = verbs; verb < verbs + ARRAY_SIZE(verbs); verb++)
		buffer_printf(about, "\n  %s %-*s%s", verb->name, 21 - (int)strlen(verb->name),
			      verb->operand ? verb->operand : "", verb->about);
}

static void put_text(json_t *request, const char *member, const char *text)
{
	if (member && text)
		json_object_set_new(request, member, control_text(span_of(text)));
}

static json_t *call(const struct verb *verb, const struct ctl_options *ctl, struct error *err)
{
	const char *operand = verb->operand ? ctl->words.words[1] : NULL;
	bool sends_file = operand && !verb->member;
	struct buffer body = { 0 };
	json_t *request, *reply;

	if (sends_file && file_read(operand, LIMIT_PLAN_BYTES, &body, err) < 0)
		return NULL;
	request = control_request(verb->name);
	put_text(request, verb->member, operand);
	put_text(request, "client", ctl->client);
	put_text(request, "host", ctl->host);
	reply = client_call(ctl->socket ? ctl->socket : CONTROL_SOCKET_DEFAULT, request,
			    (struct span){ body.data, body.length }, err);
	if (!reply && sends_file)
		error_write_prefix(err, "%s was not loaded", operand);
	buffer_free(&body);
	return reply;
}

static int run_verb(const struct usage *usage, const struct verb *verb,
		    const struct ctl_options *ctl)
{
	bool is_route = verb->print == ctl_print_route;
	struct error err;
	json_t *reply;

	if (ctl->words.count != 1U + (verb->operand != NULL))
		return options_refuse(usage, "%s takes %s%s", verb->name,
				      verb->operand ? "one " : "no argument",
				      verb->operand ? verb->operand : "");
	if (is_route && !ctl->client)
		return options_refuse(usage, "route needs --client IP");
	if (!is_route && (ctl->client || ctl->host))
		return options_refuse(usage, "only route takes --client and --host");

	reply = call(verb, ctl, &err);
	if (reply)
		return output_report(reply, ctl->json, verb->print);
	if (ctl->json)
		output_report(control_error(&err), true, NULL);
	return output_failure(&err);
}

static int run(const struct usage *usage, const struct ctl_options *ctl)
{
	struct guess guess = { 0 };

	if (!ctl->words.count)
		return options_refuse(usage, "name a command, such as status");
	guess.typed = ctl->words.words[0];
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++) {
		if (strcmp(guess.typed, verbs[i].name) == 0)
			return run_verb(usage, &verbs[i], ctl);
		guess_offer(&guess, verbs[i].name);
	}
	return options_refuse(usage, "unknown command \"%s\"%s", guess.typed, guess_hint(&guess));
}

int command_ctl(int argc, char **argv)
{
	struct ctl_options ctl = { 0 };
	const struct option_spec options[] = {
		{ "socket", "PATH", "the router's control socket (" CONTROL_SOCKET_DEFAULT ")",
		  .text = &ctl.socket },
		{ "client", "IP", "for route: the client's address", .text = &ctl.client },
		{ "host", "HOST", "for route: the request's Host", .text = &ctl.host },
		OPTION_JSON(&ctl.json),
		{ 0 },
	};
	struct usage usage = { "treeline ctl", "[--socket PATH] COMMAND [--json]",
			       .options = options, .operands = &ctl.words };
	struct buffer about = { 0 };
	int status;

	describe_verbs(&about);
	usage.about = about.data;
	status = options_parse(&usage, argc, argv);
	if (status == OPTIONS_GO_ON)
		status = run(&usage, &ctl);
	buffer_free(&about);
	return status;
}
