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
	{ "plan", command_plan, "decide which node holds which object" },
	{ "show", command_show, "print a plan's summary, copies or routes" },
	{ "ctl", command_ctl, "load a plan into a router, or ask it something" },
	{ "diff", command_diff, "show what moves between two plans" },
	{ "demand", command_demand, "print the demand that logs give" },
	{ "simulate", command_simulate, "replay traffic under several policies" },
	{ "provision", command_provision, "choose the cheapest sites to rent" },
	{ "controller", command_controller, "measure, re-plan and fill the caches, unattended" },
	{ "fleet", command_fleet, "follow, roll out or list plans over NATS" },
	{ "update", command_update, "say that the origin has new versions of objects" },
	{ "node-config", command_node_config, "print a cache's configuration" },
	{ "top", command_top, "watch a router's rates and loads" },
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
	fputs("\nSee 'treeline COMMAND --help', or 'treeline --version'.\n", out);
}

static int dispatch(int argc, char **argv)
{
	struct guess guess = { .typed = argv[0] };

	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help")) {
		print_help(stdout);
		return EXIT_DONE;
	}
	if (!strcmp(argv[0], "--version")) {
		puts("treeline " TREELINE_VERSION);
		return EXIT_DONE;
	}
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[0], commands[i].name))
			return commands[i].run(argc, argv);
		guess_offer(&guess, commands[i].name);
	}
	log_error("unknown command \"%s\"%s", argv[0],
		  guess.nearest ? guess_hint(&guess) : "; see 'treeline --help'");
	return EXIT_USAGE;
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
