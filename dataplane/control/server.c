#include "dataplane/control/server.h"

#include <errno.h>
#include <event2/event_struct.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/limits.h"
#include "common/memory.h"
#include "config/control.h"
#include "dataplane/control/commands.h"

#define READ_STEP 4096

struct client {
	TAILQ_ENTRY(client) in_server;
	struct control_server *server;
	int fd;
	struct event event;
	struct buffer input, output;
	size_t written;
	bool ended; /* it will send no more, or what it sends can no longer be framed */

	json_t *request; /* while its body arrives */
	char *body;
	size_t body_size, body_length;
};

struct control_server {
	struct event_base *loop;
	struct router *router;
	struct event *accepting;
	TAILQ_HEAD(, client) clients; /* the longest silent first */
	size_t client_count;
};

static void forget_request(struct client *client)
{
	json_decref(client->request);
	pages_free(client->body, client->body_size);
	client->request = NULL;
	client->body = NULL;
	client->body_size = client->body_length = 0;
}

static void close_client(struct control_server *server, struct client *client)
{
	TAILQ_REMOVE(&server->clients, client, in_server);
	server->client_count--;
	event_del(&client->event);
	close(client->fd);
	forget_request(client);
	buffer_free(&client->input);
	buffer_free(&client->output);
	free(client);
}

static void reply(struct client *client, json_t *message)
{
	control_format(message, &client->output);
	json_decref(message);
	forget_request(client);
}

static void refuse_and_end(struct client *client, const struct error *err)
{
	reply(client, control_error(err));
	buffer_truncate(&client->input, 0);
	client->ended = true;
}

static void consume_input(struct client *client, size_t length)
{
	struct buffer *input = &client->input;

	memmove(input->data, input->data + length, input->length - length);
	buffer_truncate(input, input->length - length);
}

static int expect_body(struct client *client, const json_t *bytes, struct error *err)
{
	if (!json_is_integer(bytes) || (uint64_t)json_integer_value(bytes) > LIMIT_PLAN_BYTES)
		return error_set(err, "\"bytes\" must be a whole number up to %llu",
				 LIMIT_PLAN_BYTES);
	client->body_size = (size_t)json_integer_value(bytes);
	client->body = pages_alloc(client->body_size);
	if (!client->body)
		return error_set(err, "out of memory for %zu bytes", client->body_size);
	client->body_length = MIN(client->input.length, client->body_size);
	memcpy(client->body, client->input.data, client->body_length);
	consume_input(client, client->body_length);
	return 0;
}

/* These two return whether they got any further. */
static bool take_line(struct client *client)
{
	struct span line = { client->input.data, client->input.length };
	const char *end = line.length ? memchr(line.data, '\n', line.length) : NULL;
	const json_t *bytes;
	struct error err;
	bool is_blank;

	if (end)
		line.length = end - line.data;
	if (line.length > LIMIT_CONTROL_LINE) {
		error_write(&err, "a line is longer than %d bytes", LIMIT_CONTROL_LINE);
		refuse_and_end(client, &err);
		return true;
	}
	if (!end && !(client->ended && line.length))
		return false;

	is_blank = strspn(line.data, " \t\r") >= line.length;
	client->request = is_blank ? NULL : control_parse(line, &err);
	consume_input(client, line.length + (end != NULL));
	bytes = json_object_get(client->request, "bytes");
	if (!client->request && !is_blank)
		reply(client, control_error(&err));
	else if (bytes && expect_body(client, bytes, &err) < 0)
		refuse_and_end(client, &err);
	return true;
}

static bool run_request(struct client *client)
{
	struct error err;

	if (client->body_length == client->body_size) {
		reply(client, commands_run(client->server->router, client->request,
					   (struct span){ client->body, client->body_length }));
	} else if (client->ended) {
		error_write(&err, "the plan is cut short: %zu of %zu bytes arrived",
			    client->body_length, client->body_size);
		refuse_and_end(client, &err);
	}
	return !client->request;
}

static void read_some(struct client *client)
{
	char line[READ_STEP];
	ssize_t count = client->request ? read(client->fd, client->body + client->body_length,
					       client->body_size - client->body_length)
					: read(client->fd, line, sizeof(line));

	if (count <= 0)
		client->ended = count == 0 || (errno != EAGAIN && errno != EINTR);
	else if (client->request)
		client->body_length += (size_t)count;
	else
		buffer_append(&client->input, line, (size_t)count);
}

/* Returns -1 if the client has gone. */
static int write_some(struct client *client)
{
	ssize_t count = send(client->fd, client->output.data + client->written,
			     client->output.length - client->written, MSG_NOSIGNAL);

	if (count < 0)
		return errno == EAGAIN || errno == EINTR ? 0 : -1;
	client->written += (size_t)count;
	if (client->written == client->output.length) {
		buffer_free(&client->output);
		client->written = 0;
	}
	return 0;
}

static void on_client(evutil_socket_t fd, short what, void *context);

/* Between messages a client may be silent for as long as it likes. */
static void await(struct client *client)
{
	static const struct timeval patience = { LIMIT_CONTROL_IDLE_SECONDS, 0 };
	bool is_mid_message = client->output.length || client->request || client->input.length;

	event_assign(&client->event, client->server->loop, client->fd,
		     client->output.length ? EV_WRITE : EV_READ, on_client, client);
	event_add(&client->event, is_mid_message ? &patience : NULL);
	TAILQ_REMOVE(&client->server->clients, client, in_server);
	TAILQ_INSERT_TAIL(&client->server->clients, client, in_server);
}

/* One reply a turn, and none while the last is unread: that bounds a client's time and memory. */
static void on_client(evutil_socket_t fd UNUSED, short what, void *context)
{
	struct client *client = context;

	if (what & EV_TIMEOUT || (what & EV_WRITE && write_some(client) < 0)) {
		close_client(client->server, client);
		return;
	}
	if (what & EV_READ)
		read_some(client);
	while (!client->output.length &&
	       (client->request ? run_request(client) : take_line(client)))
		;
	if (client->ended && !client->output.length)
		close_client(client->server, client);
	else
		await(client);
}

static void on_connection(evutil_socket_t listener, short what UNUSED, void *context)
{
	struct control_server *server = context;
	int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct client *client;

	if (fd < 0)
		return;
	if (server->client_count == LIMIT_CONTROL_CLIENTS)
		close_client(server, TAILQ_FIRST(&server->clients));
	client = mem_alloc(1, sizeof(*client));
	client->server = server;
	client->fd = fd;
	TAILQ_INSERT_TAIL(&server->clients, client, in_server);
	server->client_count++;
	await(client);
}

struct control_server *control_server_start(struct event_base *loop,
					    const struct control_socket *socket,
					    struct router *router)
{
	struct control_server *server = mem_alloc(1, sizeof(*server));

	server->loop = loop;
	server->router = router;
	TAILQ_INIT(&server->clients);
	server->accepting =
		event_new(loop, socket->fd, EV_READ | EV_PERSIST, on_connection, server);
	if (socket->fd >= 0)
		event_add(server->accepting, NULL);
	return server;
}

void control_server_stop(struct control_server *server)
{
	for (struct client *client = TAILQ_FIRST(&server->clients), *next; client; client = next) {
		next = TAILQ_NEXT(client, in_server);
		close_client(server, client);
	}
	event_free(server->accepting);
	free(server);
}
