/* Keeps a command's output from replacing its input. */
#pragma once

#include <stdbool.h>
#include <sys/stat.h>

static inline bool paths_are_one_file(const char *a, const char *b)
{
	struct stat first, second;

	return stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
	       first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}
