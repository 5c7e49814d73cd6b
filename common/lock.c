#include "common/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#define TRIES 1000
#define PAUSE_US 10000

int lock_take(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return -1;
	for (int tries = 0; tries < TRIES; tries++) {
		if (flock(fd, LOCK_EX | LOCK_NB) == 0)
			return fd;
		usleep(PAUSE_US);
	}
	close(fd);
	errno = EWOULDBLOCK;
	return -1;
}
