/* The files that a command is told to write, checked before it does any work. */
#pragma once

#include "common/options.h"

struct output_path {
	const char *option; /* without the dashes */
	const char *path; /* NULL if the option was not given */
};

/*
 * These return OPTIONS_GO_ON, or the exit status once the mistake has been printed. The first
 * refuses outputs that would replace `input`, which may be NULL.
 */
int paths_spare_input(const struct usage *usage, const struct output_path *outputs, size_t count,
		      const char *input);
/* Refuses outputs that name one file twice, and one that could never be written. */
int paths_check_outputs(const struct usage *usage, const struct output_path *outputs, size_t count);
