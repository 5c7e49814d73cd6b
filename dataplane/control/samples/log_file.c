#include "dataplane/control/samples/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* For a pipe's reader to take anything. A router that stops waits for the write in hand. */
#define PIPE_PATIENCE_MS 1000

void log_file_close(struct log_file *file)
{
	if (file->fd >= 0)
		close(file->fd);
	file->fd = -1;
	file->is_mid_line = false;
}

int log_file_follow(struct log_file *file, struct error *err)
{
	struct stat named, held;

	if (file->fd >= 0 && stat(file->path, &named) == 0 && fstat(file->fd, &held) == 0 &&
	    named.st_dev == held.st_dev && named.st_ino == held.st_ino)
		return 0;
	log_file_close(file);
	file->fd = open(file->path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_CLOEXEC, 0640);
	if (file->fd < 0 && errno == ENXIO)
		return error_set(err, "%s: nothing reads from it", file->path);
	return file->fd < 0 ? error_errno(err, "%s: cannot open", file->path) : 0;
}

/* If it returns less than all, errno says why. */
static size_t write_patiently(int fd, struct span bytes)
{
	size_t done = 0;

	while (done < bytes.length) {
		ssize_t count = write(fd, bytes.data + done, bytes.length - done);

		if (count >= 0)
			done += (size_t)count;
		else if (errno != EAGAIN ||
			 poll(&(struct pollfd){ fd, .events = POLLOUT }, 1, PIPE_PATIENCE_MS) <= 0)
			break;
	}
	return done;
}

static bool take_back(int fd, size_t bytes)
{
	struct stat status;

	return fstat(fd, &status) == 0 && ftruncate(fd, status.st_size - (off_t)bytes) == 0;
}

int log_file_write(struct log_file *file, struct span lines, size_t *written, struct error *err)
{
	const char *last_end;
	size_t done;

	*written = 0;
	if (log_file_follow(file, err) < 0)
		return -1;
	if (file->is_mid_line && !write_patiently(file->fd, span_of("\n")))
		return error_errno(err, "%s: cannot write", file->path);
	file->is_mid_line = false;
	done = *written = write_patiently(file->fd, lines);
	if (done == lines.length)
		return 0;

	error_write_errno(err, "%s: cannot write", file->path);
	last_end = memrchr(lines.data, '\n', done);
	*written = last_end ? (size_t)(last_end + 1 - lines.data) : 0;
	file->is_mid_line = done > *written && !take_back(file->fd, done - *written);
	return -1;
}
