/* treeline ctl */
#include <stdlib.h>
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
	bool json, reset;
	struct word_list words, nodes;
};

/* What a verb may be given, and then what it must be. */
enum {
	TAKES_CLIENT = 1 << 0,
	TAKES_HOST = 1 << 1,
	TAKES_NODE = 1 << 2,
	TAKES_RESET = 1 << 3,
	NEEDS_OBJECTS = 1 << 4, /* one or more, and as many --node */
};

static const struct verb {
	const char *name;
	const char *operand; /* in the help; NULL if it takes none */
	const char *member; /* of the request, for the operand; NULL sends the file that it names */
	unsigned int takes;
	text_printer *print;
	const char *about;
} verbs[] = {
	{ "load", "PLAN", NULL, 0, ctl_print_plans, "make a plan live" },
	{ "rollback", NULL, NULL, 0, ctl_print_plans, "go back to the previous plan" },
	{ "reload", NULL, NULL, 0, ctl_print_reload, "apply the site file as it is now" },
	{ "status", NULL, NULL, 0, ctl_print_status, "show the router's port, plans and nodes" },
	{ "stats", NULL, NULL, 0, ctl_print_stats, "show its counters" },
	{ "demand", NULL, NULL, TAKES_RESET, ctl_print_demand, "show the most requested objects" },
	{ "route", "OBJECT", "object", TAKES_CLIENT | TAKES_HOST, ctl_print_route,
	  "say where --client's request goes, and why" },
	{ "drain", "NODE", "node", 0, ctl_print_node, "send a node no more requests" },
	{ "enable", "NODE", "node", 0, ctl_print_node, "send a drained node requests again" },
	{ "exclude", "OBJECT...", "objects", NEEDS_OBJECTS | TAKES_NODE | TAKES_HOST,
	  ctl_print_changed, "keep these objects' requests away from each --node" },
	{ "admit", "OBJECT...", "objects", NEEDS_OBJECTS | TAKES_NODE | TAKES_HOST,
	  ctl_print_changed, "let excluded objects be served by each --node again" },
	{ "exclusions", NULL, NULL, TAKES_NODE, ctl_print_exclusions,
	  "list the exclusions, or those of one --node" },
};

bool ctl_has_verb(const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++)
		if (strcmp(word, verbs[i].name) == 0)
			return true;
	return false;
}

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

static json_t *list_objects(const struct ctl_options *ctl)
{
	json_t *objects = json_array(), *nodes = json_array();

	for (size_t i = 0; i < ctl->nodes.count; i++)
		json_array_append_new(nodes, control_text(span_of(ctl->nodes.words[i])));
	for (size_t i = 1; i < ctl->words.count; i++) {
		json_t *object = json_pack("{sO}", "nodes", nodes);

		put_text(object, "object", ctl->words.words[i]);
		put_text(object, "host", ctl->host);
		json_array_append_new(objects, object);
	}
	json_decref(nodes);
	return objects;
}

static json_t *make_request(const struct verb *verb, const struct ctl_options *ctl)
{
	json_t *request = control_request(verb->name);

	if (verb->takes & NEEDS_OBJECTS) {
		json_object_set_new(request, verb->member, list_objects(ctl));
		return request;
	}
	put_text(request, verb->member, verb->operand ? ctl->words.words[1] : NULL);
	put_text(request, "client", ctl->client);
	put_text(request, "host", ctl->host);
	put_text(request, "node", ctl->nodes.count ? ctl->nodes.words[0] : NULL);
	if (ctl->reset)
		json_object_set_new(request, "reset", json_true());
	return request;
}

static json_t *call(const struct verb *verb, const struct ctl_options *ctl, struct error *err)
{
	const char *operand = verb->operand ? ctl->words.words[1] : NULL;
	bool sends_file = operand && !verb->member;
	struct buffer body = { 0 };
	json_t *reply;

	if (sends_file && file_read(operand, LIMIT_PLAN_BYTES, &body, err) < 0)
		return NULL;
	reply = client_call(ctl->socket ? ctl->socket : CONTROL_SOCKET_DEFAULT,
			    make_request(verb, ctl), (struct span){ body.data, body.length }, err);
	if (!reply && sends_file)
		error_write_prefix(err, "%s was not loaded", operand);
	buffer_free(&body);
	return reply;
}

/* The first option given that the verb has no use for, or NULL. */
static const char *stray_option(const struct verb *verb, const struct ctl_options *ctl)
{
	if (ctl->client && !(verb->takes & TAKES_CLIENT))
		return "--client";
	if (ctl->host && !(verb->takes & TAKES_HOST))
		return "--host";
	if (ctl->nodes.count && !(verb->takes & TAKES_NODE))
		return "--node";
	if (ctl->nodes.count > 1 && !(verb->takes & NEEDS_OBJECTS))
		return "second --node";
	return ctl->reset && !(verb->takes & TAKES_RESET) ? "--reset" : NULL;
}

static int check_usage(const struct usage *usage, const struct verb *verb,
		       const struct ctl_options *ctl)
{
	const char *stray = stray_option(verb, ctl);

	if (verb->takes & NEEDS_OBJECTS) {
		if (ctl->words.count < 2 || !ctl->nodes.count)
			return options_refuse(usage, "%s needs an OBJECT and a --node", verb->name);
	} else if (ctl->words.count != 1U + (verb->operand != NULL)) {
		return options_refuse(usage, "%s takes %s%s", verb->name,
				      verb->operand ? "one " : "no argument",
				      verb->operand ? verb->operand : "");
	}
	if (verb->takes & TAKES_CLIENT && !ctl->client)
		return options_refuse(usage, "%s needs --client IP", verb->name);
	return stray ? options_refuse(usage, "%s takes no %s", verb->name, stray) : OPTIONS_GO_ON;
}

static int run_verb(const struct usage *usage, const struct verb *verb,
		    const struct ctl_options *ctl)
{
	int status = check_usage(usage, verb, ctl);
	struct error err;
	json_t *reply;

	if (status != OPTIONS_GO_ON)
		return status;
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
		{ "host", "HOST", "the Host that an OBJECT is asked for with", .text = &ctl.host },
		{ "node", "NODE", "for exclude, admit and exclusions", .list = &ctl.nodes },
		{ "reset", .help = "for demand: start counting anew", .flag = &ctl.reset },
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
	free(ctl.nodes.words);
	buffer_free(&about);
	return status;
}
