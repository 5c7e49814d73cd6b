#include "dataplane/notify.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/log.h"
#include "config/control.h"

static int send_state(const char *path, const char *state, struct error *err)
{
	socklen_t size = offsetof(struct sockaddr_un, sun_path) + strlen(path);
	struct sockaddr_un address;
	int fd, result = 0;

	if (control_address(path, &address, err) < 0)
		return -1;
	if (*path == '@') /* an abstract name */
		address.sun_path[0] = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return error_errno(err, "cannot make a socket");
	if (sendto(fd, state, strlen(state), 0, (const struct sockaddr *)&address, size) < 0)
		result = error_errno(err, "%s", path);
	close(fd);
	return result;
}

void notify_manager(const char *state)
{
	const char *path = getenv("NOTIFY_SOCKET");
	struct error err;

	if (path && *path && send_state(path, state, &err) < 0)
		log_warning("NOTIFY_SOCKET: cannot say %s: %s", state, err.text);
}
