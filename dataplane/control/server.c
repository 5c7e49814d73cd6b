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
	struct command_call call; /* first, so that it leads back to its client */
	TAILQ_ENTRY(client) in_server;
	struct control_server *server;
	int fd;
	struct event event;
	struct buffer input;
	size_t body_length, written; /* so far, of the call's body and of its answer */
	bool ended; /* it will send no more, or what it sends can no longer be framed */
	bool is_waiting; /* a command has the call, so the client must stay */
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
	json_decref(client->call.request);
	client->call.request = NULL;
	command_drop_body(&client->call);
	client->body_length = 0;
}

static void forget_answer(struct client *client)
{
	buffer_free(&client->call.line);
	buffer_free(&client->call.attachment);
	client->written = 0;
}

static void close_client(struct control_server *server, struct client *client)
{
	TAILQ_REMOVE(&server->clients, client, in_server);
	server->client_count--;
	event_del(&client->event);
	close(client->fd);
	forget_request(client);
	buffer_free(&client->input);
	forget_answer(client);
	free(client);
}

static void refuse(struct client *client, const struct error *err)
{
	client->call.reply = control_error(err);
	command_seal(&client->call);
	forget_request(client);
}

static void refuse_and_end(struct client *client, const struct error *err)
{
	refuse(client, err);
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
	size_t size = (size_t)json_integer_value(bytes);
	char *body;

	if (!json_is_integer(bytes) || size > LIMIT_PLAN_BYTES)
		return error_set(err, "\"bytes\" must be a whole number up to %llu",
				 LIMIT_PLAN_BYTES);
	body = pages_alloc(size);
	if (!body)
		return error_set(err, "out of memory for %zu bytes", size);
	client->call.body = (struct span){ body, size };
	client->body_length = MIN(client->input.length, size);
	memcpy(body, client->input.data, client->body_length);
	consume_input(client, client->body_length);
	return 0;
}

/* Returns whether it got any further. */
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
	client->call.request = is_blank ? NULL : control_parse(line, &err);
	consume_input(client, line.length + (end != NULL));
	bytes = json_object_get(client->call.request, "bytes");
	if (!client->call.request && !is_blank)
		refuse(client, &err);
	else if (bytes && expect_body(client, bytes, &err) < 0)
		refuse_and_end(client, &err);
	return true;
}

static void read_some(struct client *client)
{
	char line[READ_STEP];
	const struct span *body = &client->call.body;
	ssize_t count = client->call.request
				? read(client->fd, (char *)body->data + client->body_length,
				       body->length - client->body_length)
				: read(client->fd, line, sizeof(line));

	if (count <= 0)
		client->ended = count == 0 || (errno != EAGAIN && errno != EINTR);
	else if (client->call.request)
		client->body_length += (size_t)count;
	else
		buffer_append(&client->input, line, (size_t)count);
}

/* Returns -1 if the client has gone. */
static int write_some(struct client *client)
{
	const struct buffer *line = &client->call.line, *attachment = &client->call.attachment;
	bool is_in_line = client->written < line->length;
	const struct buffer *part = is_in_line ? line : attachment;
	size_t from = is_in_line ? client->written : client->written - line->length;
	ssize_t count = send(client->fd, part->data + from, part->length - from, MSG_NOSIGNAL);

	if (count < 0)
		return errno == EAGAIN || errno == EINTR ? 0 : -1;
	client->written += (size_t)count;
	if (client->written == line->length + attachment->length)
		forget_answer(client);
	return 0;
}

static void on_client(evutil_socket_t fd, short what, void *context);

/* Between messages a client may be silent for as long as it likes. */
static void await(struct client *client)
{
	static const struct timeval patience = { LIMIT_CONTROL_IDLE_SECONDS, 0 };
	bool is_mid_message =
		client->call.line.length || client->call.request || client->input.length;

	event_assign(&client->event, client->server->loop, client->fd,
		     client->call.line.length ? EV_WRITE : EV_READ, on_client, client);
	event_add(&client->event, is_mid_message ? &patience : NULL);
	TAILQ_REMOVE(&client->server->clients, client, in_server);
	TAILQ_INSERT_TAIL(&client->server->clients, client, in_server);
}

static void on_answer(struct command_call *call)
{
	struct client *client = (struct client *)call;

	client->is_waiting = false;
	forget_request(client);
	await(client);
}

/* Returns whether a command has taken the call. */
static bool run_request(struct client *client)
{
	struct error err;

	if (client->body_length == client->call.body.length) {
		client->is_waiting = true;
		commands_run(&client->call);
		return true;
	}
	if (client->ended) {
		error_write(&err, "the plan is cut short: %zu of %zu bytes arrived",
			    client->body_length, client->call.body.length);
		refuse_and_end(client, &err);
	}
	return false;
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
	while (!client->call.line.length && !client->call.request && take_line(client))
		;
	if (client->call.request && run_request(client))
		return;
	if (client->ended && !client->call.line.length)
		close_client(client->server, client);
	else
		await(client);
}

/* Drops the client that has been silent for longest, unless all are waiting for answers. */
static bool make_room(struct control_server *server)
{
	struct client *client = TAILQ_FIRST(&server->clients);

	while (client && client->is_waiting)
		client = TAILQ_NEXT(client, in_server);
	if (client)
		close_client(server, client);
	return client;
}

static void on_connection(evutil_socket_t listener, short what UNUSED, void *context)
{
	struct control_server *server = context;
	int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct client *client;

	if (fd < 0)
		return;
	if (server->client_count == LIMIT_CONTROL_CLIENTS && !make_room(server)) {
		close(fd);
		return;
	}
	client = mem_alloc(1, sizeof(*client));
	client->call = (struct command_call){ server->router, .answered = on_answer };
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
