/* treeline fleet */
#include <stdio.h>
#include <string.h>

#include "common/log.h"
#include "controlplane/cli/commands.h"
#include "controlplane/fleet/commands/session.h"

static const struct {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *about;
} verbs[] = {
	{ "agent", fleet_command_agent, "keep one router in step with its fleet" },
	{ "status", fleet_command_status, "list each router's version, lag and health" },
	{ "publish", fleet_command_change, "roll a plan out" },
	{ "rollback", fleet_command_change, "stop a roll-out, or go back to the previous plan" },
	{ "drain", fleet_command_change, "take a node out of service on every router" },
	{ "enable", fleet_command_change, "put it back" },
};

static int print_help(FILE *out, int status)
{
	fputs("usage: treeline fleet COMMAND --site FILE [OPTION...]\n\n"
	      "Runs many routers through NATS.\n\ncommands:\n",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++)
		fprintf(out, "  %-10s%s\n", verbs[i].name, verbs[i].about);
	return status;
}

int command_fleet(int argc, char **argv)
{
	struct guess guess = { .typed = argv[1] };

	if (argc < 2)
		return print_help(stderr, EXIT_USAGE);
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h"))
		return print_help(stdout, EXIT_DONE);
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++) {
		if (!strcmp(argv[1], verbs[i].name))
			return verbs[i].run(argc - 1, argv + 1);
		guess_offer(&guess, verbs[i].name);
	}
	log_error("unknown fleet command \"%s\"%s", argv[1],
		  guess.nearest ? guess_hint(&guess) : "; see 'treeline fleet --help'");
	return EXIT_USAGE;
}
