#include "controlplane/client.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "config/control.h"

/* Enough for a router to build and store the largest plan. */
#define PATIENCE_SECONDS 300
#define READ_STEP (64UL << 10)

int client_connect(const char *path, int flags, struct error *err)
{
	static const struct timeval patience = { PATIENCE_SECONDS, 0 };
	struct sockaddr_un address;
	int fd;

	if (control_address(path, &address, err) < 0)
		return -1;
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0);
	if (fd < 0)
		return error_errno(err, "cannot make a socket");
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	if (connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
		return fd;

	if (errno == ENOENT || errno == ECONNREFUSED)
		error_write(err, "%s: no router is running there; start treeline-router, or %s",
			    path, "name its socket with --socket");
	else if (errno == EACCES)
		error_write(err, "%s: permission denied; use sudo, or join the socket's group",
			    path);
	else
		error_write_errno(err, "%s: cannot connect", path);
	close(fd);
	return -1;
}

/* A router that stops listening midway has a reason, which its reply gives. */
static void send_all(int fd, struct span bytes)
{
	while (bytes.length) {
		ssize_t count = send(fd, bytes.data, bytes.length, MSG_NOSIGNAL);

		if (count < 0 && errno != EINTR)
			return;
		if (count > 0)
			bytes = (struct span){ bytes.data + count, bytes.length - (size_t)count };
	}
}

static int receive_line(int fd, struct buffer *line, struct error *err)
{
	do {
		size_t before = line->length;
		ssize_t count = read(fd, buffer_extend(line, READ_STEP), READ_STEP);

		if (count < 0 && errno == EAGAIN)
			return error_set(err, "no answer in %d seconds", PATIENCE_SECONDS);
		if (count == 0 || (count < 0 && errno != EINTR))
			return error_set(err, "the program there stopped before it answered");
		buffer_truncate(line, before + (size_t)MAX(count, 0));
	} while (!line->length || line->data[line->length - 1] != '\n');
	return 0;
}

static json_t *exchange(int fd, const json_t *request, struct span body, struct error *err)
{
	struct buffer line = { 0 };
	json_t *reply = NULL;

	control_format(request, &line);
	send_all(fd, (struct span){ line.data, line.length });
	send_all(fd, body);
	buffer_truncate(&line, 0);
	if (receive_line(fd, &line, err) == 0)
		reply = control_parse((struct span){ line.data, line.length }, err);
	buffer_free(&line);
	return reply;
}

int client_check_reply(const json_t *reply, struct error *err)
{
	const char *refusal = json_string_value(json_object_get(reply, "error"));

	if (json_is_true(json_object_get(reply, "ok")))
		return 0;
	return error_set(err, "%s", refusal ? refusal : "refused, with no cause given");
}

json_t *client_call(const char *socket_path, json_t *request, struct span body, struct error *err)
{
	int fd = client_connect(socket_path, 0, err);
	json_t *reply = NULL;

	if (body.data)
		json_object_set_new(request, "bytes", json_integer((json_int_t)body.length));
	if (fd >= 0) {
		reply = exchange(fd, request, body, err);
		if (!reply)
			error_write_prefix(err, "%s", socket_path);
		close(fd);
	}
	json_decref(request);
	if (!reply || client_check_reply(reply, err) == 0)
		return reply;
	json_decref(reply);
	return NULL;
}
