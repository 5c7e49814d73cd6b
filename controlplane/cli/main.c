#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "common/error.h"
#include "common/log.h"
#include "common/text.h"
#include "controlplane/cli/commands.h"

static const struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *about;
} commands[] = {
	{ "check", command_check, "say what is wrong with a site file" },
	{ "demand", command_demand, "print the request rates that access logs give" },
	{ "simulate", command_simulate, "replay traffic, and compare a plan with LRU and hashing" },
	{ "plan", command_plan, "decide which node holds which object" },
	{ "provision", command_provision, "choose the cheapest sites to rent" },
	{ "show", command_show, "print a plan's summary, copies or routes" },
	{ "diff", command_diff, "show what moves between two plans" },
	{ "ctl", command_ctl, "load a plan into a router, or ask it something" },
	{ "top", command_top, "watch a router's rates and loads" },
	{ "controller", command_controller, "measure, re-plan and fill the caches, unattended" },
	{ "update", command_update, "say that the origin has new versions of objects" },
	{ "fleet", command_fleet, "follow, roll out or list plans over NATS" },
	{ "node-config", command_node_config, "print a cache's configuration" },
	{ "decap", command_decap, "unwrap forwarded datagrams on a node" },
	{ "traffic", command_traffic, "write a capture of requests for load tests" },
};

static void print_help(FILE *out)
{
	fputs("usage: treeline COMMAND [OPTION...]\n\n"
	      "Plans which cache holds which object, and controls the routers.\n\ncommands:\n",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-13s%s\n", commands[i].name, commands[i].about);
	fputs("\nThe router is a program of its own, treeline-router.\n"
	      "See 'treeline COMMAND --help', or 'treeline --version'.\n",
	      out);
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			return &commands[i];
	return NULL;
}

static int refuse_unknown(const char *word)
{
	struct guess guess = { .typed = word };

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		guess_offer(&guess, commands[i].name);
	if (word[0] == '-')
		log_error("name a command before %s; 'treeline --help' lists them", word);
	else if (ctl_has_verb(word))
		log_error("unknown command \"%s\"; did you mean \"ctl %s\"?", word, word);
	else if (!strcmp(word, "router"))
		log_error("unknown command \"router\"; the router is the program treeline-router");
	else
		log_error("unknown command \"%s\"%s", word,
			  guess.nearest ? guess_hint(&guess) : "; see 'treeline --help'");
	return EXIT_USAGE;
}

/* "treeline help plan" is "treeline plan --help". */
static int help(const char *topic)
{
	const struct command *command = topic ? find_command(topic) : NULL;

	if (command)
		return command->run(2, (char *[]){ (char *)topic, (char[]){ "--help" }, NULL });
	print_help(stdout);
	return EXIT_DONE;
}

static int dispatch(int argc, char **argv)
{
	const struct command *command = find_command(argv[0]);

	if (command)
		return command->run(argc, argv);
	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help"))
		return help(argv[1]);
	if (strcmp(argv[0], "--version") != 0 && strcmp(argv[0], "version") != 0)
		return refuse_unknown(argv[0]);
	puts("treeline " TREELINE_VERSION);
	return EXIT_DONE;
}

int main(int argc, char **argv)
{
	int status;

	if (argc < 2) {
		print_help(stderr);
		return EXIT_USAGE;
	}
	status = dispatch(argc - 1, argv + 1);
	if (fflush(stdout) != 0 || ferror(stdout)) {
		log_error("cannot write to standard output: %s", strerror(errno));
		return EXIT_FAILED;
	}
	return status;
}
