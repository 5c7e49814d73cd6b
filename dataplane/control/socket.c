#include "dataplane/control/socket.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/control.h"

#define SOCKET_MODE 0660
#define SOCKET_KIND (SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC)

static int clear_place(const struct sockaddr_un *address, struct error *err)
{
	const char *path = address->sun_path;
	struct stat status;
	int probe, refusal;

	if (lstat(path, &status) < 0)
		return 0;
	if (!S_ISSOCK(status.st_mode))
		return error_set(err, "%s: exists, and is not a socket; choose another --socket",
				 path);

	probe = socket(AF_UNIX, SOCKET_KIND, 0);
	if (probe < 0)
		return error_errno(err, "cannot make a socket");
	refusal = connect(probe, (const struct sockaddr *)address, sizeof(*address)) ? errno : 0;
	close(probe);
	if (!refusal || refusal == EAGAIN)
		return error_set(err, "%s: another router listens there; choose another --socket",
				 path);
	if (refusal == ECONNREFUSED)
		unlink(path);
	return 0;
}

static int bind_with_mode(int fd, const struct sockaddr_un *address)
{
	struct sockaddr_un copy = *address;
	mode_t mask;
	int result;

	mkdir(dirname(copy.sun_path), 0755); /* if it fails, so will bind(), with the cause */
	mask = umask(~SOCKET_MODE & ACCESSPERMS);
	result = bind(fd, (const struct sockaddr *)address, sizeof(*address));
	umask(mask);
	return result;
}

int control_socket_open(struct control_socket *control, const char *path, struct error *err)
{
	struct sockaddr_un address;
	int fd;

	*control = (struct control_socket){ -1, path };
	if (control_address(path, &address, err) < 0 || clear_place(&address, err) < 0)
		return -1;
	fd = socket(AF_UNIX, SOCKET_KIND, 0);
	if (fd < 0)
		return error_errno(err, "cannot make a socket");
	if (bind_with_mode(fd, &address) < 0 || listen(fd, SOMAXCONN) < 0) {
		error_write(err, "%s: cannot listen: %s; %s", path, strerror(errno),
			    errno == ENOENT
				    ? "make its folder, or choose another --socket"
				    : "choose a --socket in a folder that this user may write to");
		close(fd);
		return -1;
	}
	control->fd = fd;
	return 0;
}

void control_socket_close(struct control_socket *control)
{
	if (control->fd < 0)
		return;
	unlink(control->path);
	close(control->fd);
	control->fd = -1;
}
