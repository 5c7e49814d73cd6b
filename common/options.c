#include "common/options.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/text.h"

#define HELP_COLUMN 24

static void print_help(const struct usage *usage)
{
	printf("usage: %s %s\n\n%s\n\noptions:\n", usage->command, usage->synopsis, usage->about);
	for (const struct option_spec *option = usage->options; option->name; option++) {
		int width = printf("  --%s %s", option->name, option->value ? option->value : "");

		printf("%*s%s\n", MAX(HELP_COLUMN - width, 2), "", option->help);
	}
	printf("%-*s%s\n", HELP_COLUMN, "  --help", "print this help");
}

int options_refuse(const struct usage *usage, const char *format, ...)
{
	char text[512];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	log_error("%s", text);
	fprintf(stderr, "usage: %s %s\nSee '%s --help'.\n", usage->command, usage->synopsis,
		usage->command);
	return EXIT_USAGE;
}

static const struct option_spec *find_option(const struct usage *usage, const char *word)
{
	struct span name = { word + 2, strcspn(word + 2, "=") };

	for (const struct option_spec *option = usage->options; option->name; option++)
		if (word[1] == '-' && span_is(name, option->name))
			return option;
	return NULL;
}

static int refuse_unknown(const struct usage *usage, const char *word)
{
	const char *start = word + strspn(word, "-");
	char name[64];
	struct guess guess = { .typed = name };

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(start, "="), start);
	for (const struct option_spec *option = usage->options; option->name; option++)
		guess_offer(&guess, option->name);
	if (!guess.nearest)
		return options_refuse(usage, "unknown option %s", word);
	return options_refuse(usage, "unknown option %s; did you mean --%s?", word, guess.nearest);
}

/* Takes argv[*at], and the next word too if that is the value. */
static int take_option(const struct usage *usage, int argc, char **argv, int *at)
{
	const struct option_spec *option = find_option(usage, argv[*at]);
	char *value = strchr(argv[*at], '=');

	if (!option)
		return refuse_unknown(usage, argv[*at]);
	if (option->flag) {
		*option->flag = true;
		return value ? options_refuse(usage, "--%s takes no value", option->name)
			     : OPTIONS_GO_ON;
	}

	if (value)
		value++;
	else if (*at + 1 < argc && strncmp(argv[*at + 1], "--", 2) != 0)
		value = argv[++*at];
	else
		return options_refuse(usage, "--%s needs a value: %s", option->name, option->value);

	if (option->list) {
		struct word_list *list = option->list;

		list->words = mem_resize(list->words, list->count + 1, sizeof(char *));
		list->words[list->count++] = value;
	} else if (*option->text) {
		return options_refuse(usage, "--%s is given twice", option->name);
	} else {
		*option->text = value;
	}
	return OPTIONS_GO_ON;
}

static int check_required(const struct usage *usage)
{
	for (const struct option_spec *option = usage->options; option->name; option++)
		if (option->required && !(option->list ? option->list->count > 0 : !!*option->text))
			return options_refuse(usage, "--%s %s is required", option->name,
					      option->value);
	return OPTIONS_GO_ON;
}

int options_parse(const struct usage *usage, int argc, char **argv)
{
	struct word_list operands = { argv + 1, 0 };
	bool past_options = false;

	for (int at = 1; at < argc; at++) {
		char *word = argv[at];
		int status = OPTIONS_GO_ON;

		if (past_options || word[0] != '-' || !word[1]) {
			operands.words[operands.count++] = word;
		} else if (strcmp(word, "--") == 0 && usage->passed_on) {
			*usage->passed_on = (struct word_list){ argv + at + 1, argc - at - 1 };
			break;
		} else if (strcmp(word, "--") == 0) {
			past_options = true;
		} else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
			print_help(usage);
			status = EXIT_DONE;
		} else {
			status = take_option(usage, argc, argv, &at);
		}
		if (status != OPTIONS_GO_ON)
			return status;
	}

	if (usage->operands)
		*usage->operands = operands;
	else if (operands.count)
		return options_refuse(usage, "unexpected argument \"%s\"", operands.words[0]);
	return check_required(usage);
}
