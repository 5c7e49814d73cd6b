#include "dataplane/control/state.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file.h"
#include "common/limits.h"
#include "common/memory.h"

struct state {
	const char *path;
	DIR *folder; /* holds the lock */
};

/* What file_replace() was writing when an earlier router was killed. */
static void remove_drafts(DIR *folder)
{
	for (const struct dirent *entry; (entry = readdir(folder));)
		if (fnmatch("*.*.[0-9]*.part", entry->d_name, 0) == 0)
			unlinkat(dirfd(folder), entry->d_name, 0);
}

struct state *state_open(const char *folder, struct error *err)
{
	struct state *state = mem_alloc(1, sizeof(*state));

	state->path = folder;
	if (mkdir(folder, 0750) == 0 || errno == EEXIST)
		state->folder = opendir(folder);
	if (!state->folder) {
		error_write(err,
			    "%s: cannot open the state folder: %s; make it for this user, or "
			    "choose another --state",
			    folder, strerror(errno));
	} else if (flock(dirfd(state->folder), LOCK_EX | LOCK_NB) < 0) {
		error_write(err, "%s: another router keeps its state there; choose another --state",
			    folder);
	} else {
		remove_drafts(state->folder);
		return state;
	}
	state_close(state);
	return NULL;
}

void state_close(struct state *state)
{
	if (state && state->folder)
		closedir(state->folder);
	free(state);
}

bool state_has(const struct state *state, const char *name)
{
	return faccessat(dirfd(state->folder), name, F_OK, AT_EACCESS) == 0;
}

static struct buffer path_of(const struct state *state, const char *name)
{
	struct buffer path = { 0 };

	buffer_printf(&path, "%s/%s", state->path, name);
	return path;
}

int state_read(const struct state *state, const char *name, struct buffer *contents,
	       struct error *err)
{
	struct buffer path = path_of(state, name);
	int result = file_read(path.data, LIMIT_PLAN_BYTES, contents, err);

	buffer_free(&path);
	return result;
}

int state_write(const struct state *state, const char *name, struct span contents,
		struct error *err)
{
	struct buffer path = path_of(state, name);
	int result = file_replace(path.data, contents.data, contents.length, err);

	buffer_free(&path);
	return result;
}

int state_append(const struct state *state, const char *name, struct span contents,
		 struct error *err)
{
	int fd = openat(dirfd(state->folder), name, O_WRONLY | O_APPEND | O_CLOEXEC);
	int result = 0;

	if (fd < 0 || file_write_all(fd, contents.data, contents.length) < 0 || fdatasync(fd) < 0)
		result = error_errno(err, "%s/%s: cannot write", state->path, name);
	if (fd >= 0)
		close(fd);
	return result;
}

int state_swap_plans(const struct state *state, struct error *err)
{
	int folder = dirfd(state->folder);
	unsigned int how = state_has(state, STATE_CURRENT_PLAN) ? RENAME_EXCHANGE : 0;

	if (renameat2(folder, STATE_PREVIOUS_PLAN, folder, STATE_CURRENT_PLAN, how) < 0)
		return error_errno(err, "%s: cannot swap the stored plans", state->path);
	/* The swap has happened, so the router must follow it even if it may not last a crash. */
	fsync(folder);
	return 0;
}
