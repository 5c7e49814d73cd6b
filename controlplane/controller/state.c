#include "controlplane/controller/state.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file.h"
#include "common/limits.h"
#include "common/log.h"

/* Removes what file_replace() was writing when a controller was killed. */
static void remove_drafts(const struct state *state)
{
	static const char *const drafts[] = { STATE_HISTORY ".*.part", STATE_TARGET ".*.part",
					      STATE_LIVE ".*.part", STATE_COPIES ".*.part",
					      STATE_UPDATES ".*.part" };
	DIR *folder = opendir(state->folder);
	const struct dirent *entry;

	if (!folder)
		return;
	while ((entry = readdir(folder)))
		for (size_t i = 0; i < ARRAY_SIZE(drafts); i++)
			if (fnmatch(drafts[i], entry->d_name, 0) == 0)
				unlinkat(dirfd(folder), entry->d_name, 0);
	closedir(folder);
}

int state_open(struct state *state, const char *folder, bool is_read_only, struct error *err)
{
	*state = (struct state){ folder, is_read_only, .lock = -1 };
	if (!folder || is_read_only)
		return 0;
	if (mkdir(folder, 0750) < 0 && errno != EEXIST)
		return error_errno(err, "%s: cannot make the folder", folder);
	state->lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (state->lock < 0 || access(folder, W_OK) < 0)
		return error_errno(err, "%s: cannot keep state there", folder);
	if (flock(state->lock, LOCK_EX | LOCK_NB) < 0)
		return error_set(err, "%s: in use by another controller, an update or a router",
				 folder);
	remove_drafts(state);
	return 0;
}

void state_close(struct state *state)
{
	if (state->lock >= 0)
		close(state->lock);
	state->lock = -1;
}

static void set_aside(const struct state *state, const char *path, const struct error *why)
{
	struct buffer aside = { 0 };

	buffer_printf(&aside, "%s.damaged", path);
	if (!state->is_read_only && rename(path, aside.data) == 0)
		log_warning("%s: %s; going on without it, and keeping it as %s", path, why->text,
			    aside.data);
	else
		log_warning("%s: %s; going on without it", path, why->text);
	buffer_free(&aside);
}

int state_read(struct state *state, const char *name, state_parser *parse, void *context,
	       struct error *err)
{
	struct buffer path = { 0 }, bytes = { 0 };
	int result = 0;

	if (!state->folder)
		return 0;
	buffer_printf(&path, "%s/%s", state->folder, name);
	if (access(path.data, F_OK) == 0 || errno != ENOENT) {
		result = file_read(path.data, LIMIT_PLAN_BYTES, &bytes, err);
		if (result == 0 &&
		    parse(context, (struct span){ bytes.data, bytes.length }, err) < 0)
			set_aside(state, path.data, err);
	}
	buffer_free(&bytes);
	buffer_free(&path);
	return result;
}

int state_write(struct state *state, const char *name, const struct buffer *bytes,
		struct error *err)
{
	struct buffer path = { 0 };
	int result;

	if (!state->folder || state->is_read_only)
		return 0;
	buffer_printf(&path, "%s/%s", state->folder, name);
	result = file_replace(path.data, bytes->data, bytes->length, err);
	if (result < 0)
		state->failures++;
	buffer_free(&path);
	return result;
}
