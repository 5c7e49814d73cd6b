#include "controlplane/cli/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"
#include "controlplane/cli/output.h"

/* Writing to a device or a pipe loses nothing, so only a file counts, or a name that is free. */
static bool are_one_file(const char *a, const char *b)
{
	struct stat first, second;

	if (!a || !b)
		return false;
	if (stat(a, &first) < 0)
		return strcmp(a, b) == 0;
	return stat(b, &second) == 0 && S_ISREG(first.st_mode) && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}

int paths_spare_input(const struct usage *usage, const struct output_path *outputs, size_t count,
		      const char *input)
{
	for (size_t i = 0; i < count; i++)
		if (are_one_file(input, outputs[i].path))
			return options_refuse(usage, "--%s: %s is an input, and would be lost",
					      outputs[i].option, outputs[i].path);
	return OPTIONS_GO_ON;
}

/* A file is replaced by a rename, so it is the folder that must be writable. Returns an errno. */
static int find_obstacle(const char *path)
{
	struct stat status;
	char *target;
	int obstacle = 0;

	if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
		return S_ISDIR(status.st_mode) ? EISDIR : 0;
	target = realpath(path, NULL) ?: mem_strdup(path);
	if (faccessat(AT_FDCWD, dirname(target), W_OK, AT_EACCESS) < 0)
		obstacle = errno;
	free(target);
	return obstacle;
}

int paths_check_outputs(const struct usage *usage, const struct output_path *outputs, size_t count)
{
	struct error err;

	for (size_t i = 0; i < count; i++)
		for (size_t other = 0; other < i; other++)
			if (are_one_file(outputs[other].path, outputs[i].path))
				return options_refuse(usage, "--%s and --%s name the same file",
						      outputs[other].option, outputs[i].option);
	for (size_t i = 0; i < count; i++) {
		int obstacle = outputs[i].path ? find_obstacle(outputs[i].path) : 0;

		if (obstacle) {
			error_write(&err, "%s: cannot write: %s", outputs[i].path,
				    strerror(obstacle));
			return output_failure(&err);
		}
	}
	return OPTIONS_GO_ON;
}
