#include "common/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"

#define READ_STEP (64UL << 10)

/* Unlike buffer_extend() this may fail: a file is as large as someone else made it. */
static int reserve(struct buffer *contents, size_t capacity)
{
	char *data = realloc(contents->data, capacity);

	if (!data)
		return -1;
	mem_expect_filling(data, capacity);
	contents->data = data;
	contents->capacity = capacity;
	return 0;
}

static int read_to_end(int fd, size_t limit, struct buffer *contents, struct error *err)
{
	struct stat status;
	size_t expected = fstat(fd, &status) == 0 ? (size_t)status.st_size : 0;

	while (MAX(expected, contents->length) <= limit) {
		ssize_t count;

		if (contents->capacity - contents->length < 2 &&
		    reserve(contents, MAX(expected, 2 * contents->length) + READ_STEP) < 0)
			return error_set(err, "too large for this machine's memory");
		count = read(fd, contents->data + contents->length,
			     contents->capacity - contents->length - 1);
		if (count < 0 && errno != EINTR)
			return error_errno(err, "cannot read");
		if (count == 0) {
			contents->data[contents->length] = '\0';
			return 0;
		}
		contents->length += (size_t)MAX(count, 0);
	}
	return error_set(err, "larger than the limit of %zu bytes", limit);
}

int file_read(const char *path, size_t limit, struct buffer *contents, struct error *err)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int result;

	if (fd < 0)
		return error_errno(err, "%s: cannot open", path);
	result = read_to_end(fd, limit, contents, err);
	close(fd);
	if (result < 0) {
		buffer_free(contents);
		return error_prefix(err, "%s", path);
	}
	return 0;
}

int file_write_all(int fd, const void *bytes, size_t length)
{
	for (size_t done = 0; done < length;) {
		ssize_t count = write(fd, (const char *)bytes + done, length - done);

		if (count < 0 && errno != EINTR)
			return -1;
		done += (size_t)MAX(count, 0);
	}
	return 0;
}

/* Makes the renames in the folder that holds `path` durable. */
static int sync_folder(const char *path, struct error *err)
{
	char *copy = mem_strdup(path);
	const char *folder = dirname(copy);
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int result = 0;

	/* A folder may be writable but not readable, and some file systems sync no folders. */
	if (fd >= 0 && fsync(fd) < 0 && errno != EINVAL)
		result = error_errno(err, "%s: cannot sync", folder);
	if (fd >= 0)
		close(fd);
	free(copy);
	return result;
}

static int write_in_place(const char *path, const void *bytes, size_t length, struct error *err)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	int result = 0;

	if (fd < 0 || file_write_all(fd, bytes, length) < 0)
		result = error_errno(err, "%s: cannot write", path);
	if (fd >= 0)
		close(fd);
	return result;
}

static int write_and_rename(const char *path, const struct stat *old, const void *bytes,
			    size_t length, struct error *err)
{
	struct buffer draft = { 0 };
	int fd, result = 0;

	buffer_printf(&draft, "%s.%d.part", path, getpid());
	unlink(draft.data);
	fd = open(draft.data, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd < 0 || (old && fchmod(fd, old->st_mode & ACCESSPERMS) < 0) ||
	    file_write_all(fd, bytes, length) < 0 || fsync(fd) < 0 ||
	    rename(draft.data, path) < 0) {
		result = error_errno(err, "%s: cannot write", path);
		unlink(draft.data);
	}
	if (fd >= 0)
		close(fd);
	buffer_free(&draft);
	return result < 0 ? result : sync_folder(path, err);
}

int file_replace(const char *path, const void *bytes, size_t length, struct error *err)
{
	struct stat old;
	bool exists = stat(path, &old) == 0;
	char *target;
	int result;

	if (exists && !S_ISREG(old.st_mode))
		return write_in_place(path, bytes, length, err);

	/* A symbolic link stays a link. */
	target = realpath(path, NULL);
	result = write_and_rename(target ? target : path, exists ? &old : NULL, bytes, length, err);
	free(target);
	return result;
}
