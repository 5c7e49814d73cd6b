/* Command lines. One table drives both the parsing and the help. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/error.h"

#define OPTIONS_GO_ON (-1)

struct word_list {
	char **words;
	size_t count;
};

/* Exactly one of flag, text and list is set: it says where the option's value goes. */
struct option_spec {
	const char *name; /* without the dashes; NULL ends a table */
	const char *value; /* what the help calls the value */
	const char *help;
	bool required;
	bool *flag;
	const char **text;
	struct word_list *list; /* may be repeated; the caller frees list->words */
};

struct usage {
	const char *command; /* "treeline plan" */
	const char *synopsis;
	const char *about;
	const struct option_spec *options;
	/* Gets the words that are not options, pointing into argv. NULL refuses them. */
	struct word_list *operands;
	/* Gets the words after "--". NULL counts them as operands. */
	struct word_list *passed_on;
};

/*
 * argv[0] is the command's own name, and the rest may be reordered. Returns OPTIONS_GO_ON, or the
 * exit status once the help or a mistake has been printed.
 */
int options_parse(const struct usage *usage, int argc, char **argv);

/* Prints a mistake that the table cannot express, and returns EXIT_USAGE. */
int options_refuse(const struct usage *usage, const char *format, ...) PRINTF_LIKE(2);
