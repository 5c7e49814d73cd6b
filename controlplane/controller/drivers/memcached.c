/* memcached, by its meta commands over TCP. A warm-up reads its source and writes the node. */
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "controlplane/controller/drivers/driver.h"
#include "controlplane/controller/limits.h"
#include "controlplane/controller/timer.h"

#define DEFAULT_PORT 11211
#define LONGEST_LINE 1024
#define IDLE_CONNECTIONS 128
/* memcached reads a longer lifetime as a date. */
#define LONGEST_RELATIVE_LIFETIME (30 * 86400)

struct memcached {
	struct event_base *base;
	const struct site *site;
	uint16_t port;
	struct timeval timeout;
	LIST_HEAD(, connection) connections;
	size_t count;
};

/* Carries one request at a time. */
struct connection {
	struct memcached *memcached;
	node_id node;
	struct bufferevent *stream;
	struct operation *operation; /* NULL while idle */
	char *line; /* of a reply whose value is still coming */
	LIST_ENTRY(connection) link;
};

static bool knows_key(const struct site *site, struct span key)
{
	const struct site_node *origin = &site->nodes[NODE_ORIGIN];

	if (origin->address.family == IP_NONE || (origin->url && !site->listen.memcached.count))
		return false;
	for (size_t i = 0; i < key.length; i++)
		if ((unsigned char)key.data[i] <= ' ' || key.data[i] == 0x7f)
			return false;
	return key.length && key.length <= LIMIT_MEMCACHED_KEY;
}

static void connection_free(struct connection *connection)
{
	LIST_REMOVE(connection, link);
	connection->memcached->count--;
	bufferevent_free(connection->stream);
	free(connection->line);
	free(connection);
}

/* Ends the connection, and any operation that it carries. */
static void connection_fail(struct connection *connection, enum outcome outcome, const char *cause)
{
	struct operation *operation = connection->operation;

	if (operation && operation->node != connection->node)
		operation_fail(operation, OUTCOME_FAILED, "%s: %s",
			       operation->source == NODE_ORIGIN ? "the origin" : "its source",
			       cause);
	else if (operation)
		operation_fail(operation, outcome, "%s", cause);
	/* A write that the kernel went on sending could land after a later purge. */
	setsockopt(bufferevent_getfd(connection->stream), SOL_SOCKET, SO_LINGER,
		   &(struct linger){ .l_onoff = 1 }, sizeof(struct linger));
	connection_free(connection);
}

static void connection_release(struct connection *connection)
{
	free(connection->line);
	connection->line = NULL;
	connection->operation = NULL;
	bufferevent_set_timeouts(connection->stream, NULL, NULL);
	if (connection->memcached->count > IDLE_CONNECTIONS)
		connection_free(connection);
}

static void on_trouble(struct bufferevent *stream UNUSED, short what, void *context)
{
	if (what & BEV_EVENT_CONNECTED)
		return;
	if (what & BEV_EVENT_ERROR)
		connection_fail(context, OUTCOME_UNREACHABLE, strerror(EVUTIL_SOCKET_ERROR()));
	else
		connection_fail(context, OUTCOME_UNREACHABLE,
				what & BEV_EVENT_TIMEOUT ? "no answer in time" : "it hung up");
}

static void on_readable(struct bufferevent *stream, void *context);

static int connection_dial(struct connection *connection)
{
	const struct memcached *memcached = connection->memcached;
	struct endpoint peer = { memcached->site->nodes[connection->node].address,
				 memcached->port };
	struct sockaddr_storage address;
	int length = sizeof(address), on = 1;
	char text[ADDRESS_TEXT];

	if (evutil_parse_sockaddr_port(endpoint_format(&peer, text), (struct sockaddr *)&address,
				       &length) < 0 ||
	    bufferevent_socket_connect(connection->stream, (struct sockaddr *)&address, length) < 0)
		return -1;
	setsockopt(bufferevent_getfd(connection->stream), IPPROTO_TCP, TCP_NODELAY, &on,
		   sizeof(on));
	return bufferevent_enable(connection->stream, EV_READ);
}

static struct connection *connection_find_idle(const struct memcached *memcached, node_id node)
{
	for (struct connection *at = LIST_FIRST(&memcached->connections); at;
	     at = LIST_NEXT(at, link))
		if (at->node == node && !at->operation)
			return at;
	return NULL;
}

static struct connection *connection_create(struct memcached *memcached, node_id node)
{
	struct connection *connection = mem_alloc(1, sizeof(*connection));

	connection->memcached = memcached;
	connection->node = node;
	connection->stream = bufferevent_socket_new(
		memcached->base, -1, BEV_OPT_CLOSE_ON_FREE | BEV_OPT_DEFER_CALLBACKS);
	bufferevent_setcb(connection->stream, on_readable, NULL, on_trouble, connection);
	LIST_INSERT_HEAD(&memcached->connections, connection, link);
	memcached->count++;
	return connection;
}

/* Returns where the request goes, or NULL with the operation finished. */
static struct evbuffer *begin_request(struct memcached *memcached, node_id node,
				      struct operation *operation)
{
	struct connection *idle = connection_find_idle(memcached, node);
	struct connection *connection = idle ? idle : connection_create(memcached, node);

	connection->operation = operation;
	if (!idle && connection_dial(connection) < 0) {
		connection_fail(connection, OUTCOME_UNREACHABLE, strerror(EVUTIL_SOCKET_ERROR()));
		return NULL;
	}
	bufferevent_set_timeouts(connection->stream, &memcached->timeout, &memcached->timeout);
	return bufferevent_get_output(connection->stream);
}

/* The number after `mark` in a reply such as "VA 5 f0 t-1", or -1. */
static int64_t number_after(const char *line, const char *mark)
{
	const char *found = strstr(line, mark);

	return found ? strtoll(found + strlen(mark), NULL, 10) : -1;
}

static int64_t expiry_of(int64_t seconds_left)
{
	if (seconds_left < 0)
		return 0;
	if (seconds_left <= LONGEST_RELATIVE_LIFETIME)
		return MAX(seconds_left, 1);
	return time(NULL) + MIN(seconds_left, INT32_MAX);
}

static void pass_value_on(struct connection *origin, struct evbuffer *input)
{
	struct operation *operation = origin->operation;
	int64_t size = number_after(origin->line, "VA ");
	struct evbuffer *output;

	if (size < 0 || size > LIMIT_MEMCACHED_VALUE) {
		connection_fail(origin, OUTCOME_FAILED, "the value is too large");
		return;
	}
	if (evbuffer_get_length(input) < (size_t)size + 2)
		return;
	operation->size = (uint64_t)size;
	output = begin_request(origin->memcached, operation->node, operation);
	if (output) {
		evbuffer_add_printf(output, "ms %.*s %" PRId64 " F%" PRId64 " T%" PRId64 "\r\n",
				    SPAN_ARGS(operation->key), size,
				    MAX(number_after(origin->line, " f"), 0),
				    expiry_of(number_after(origin->line, " t")));
		evbuffer_remove_buffer(input, output, (size_t)size + 2);
	} else {
		evbuffer_drain(input, (size_t)size + 2);
	}
	connection_release(origin);
}

static void take_reply(struct connection *connection, struct evbuffer *input)
{
	struct operation *operation = connection->operation;
	const char *line = connection->line;
	bool wants_value = connection->node != operation->node;

	if (wants_value && strncmp(line, "VA ", 3) == 0) {
		pass_value_on(connection, input);
	} else if (operation->kind == OPERATION_CLEAN && strcmp(line, "NF") == 0) {
		operation_fail(operation, OUTCOME_ABSENT, "the node has no copy");
		connection_release(connection);
	} else if (!wants_value && (strncmp(line, "HD", 2) == 0 || strcmp(line, "NF") == 0)) {
		if (operation->kind == OPERATION_SIZE)
			operation->size = (uint64_t)MAX(number_after(line, " s"), 0);
		operation_finish(operation, OUTCOME_DONE);
		connection_release(connection);
	} else if (strcmp(line, "EN") == 0) {
		operation_fail(operation, OUTCOME_ABSENT, "the %s has no such key",
			       connection->node == NODE_ORIGIN ? "origin" : "node");
		connection_release(connection);
	} else {
		connection_fail(connection, OUTCOME_FAILED, line);
	}
}

static void on_readable(struct bufferevent *stream, void *context)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	struct connection *connection = context;

	if (!connection->line)
		connection->line = evbuffer_readln(input, NULL, EVBUFFER_EOL_CRLF_STRICT);
	if (connection->operation && connection->line)
		take_reply(connection, input);
	else if (!connection->operation || evbuffer_get_length(input) > LONGEST_LINE)
		connection_fail(connection, OUTCOME_FAILED, "it does not speak memcached");
}

static void start(void *self, struct operation *operation)
{
	static const char *const commands[OPERATION_KINDS][2] = {
		[OPERATION_SIZE] = { "mg", " s" },  [OPERATION_WARM] = { "mg", " v f t" },
		[OPERATION_CHECK] = { "mg", " s" }, [OPERATION_PURGE] = { "md", "" },
		[OPERATION_CLEAN] = { "md", "" },
	};
	const char *const *command = commands[operation->kind];
	struct memcached *memcached = self;
	struct evbuffer *output;

	if (memcached->site->nodes[operation->node].address.family == IP_NONE) {
		operation_refuse_node(operation, "address");
		return;
	}
	output = begin_request(
		memcached, operation->kind == OPERATION_WARM ? operation->source : operation->node,
		operation);
	if (output)
		evbuffer_add_printf(output, "%s %.*s%s\r\n", command[0], SPAN_ARGS(operation->key),
				    command[1]);
}

static void *open_memcached(struct event_base *base, const struct site *site,
			    const struct driver_settings *settings, struct error *err UNUSED)
{
	const struct endpoint_list *listeners = &site->listen.memcached;
	struct memcached *memcached = mem_alloc(1, sizeof(*memcached));

	*memcached = (struct memcached){ base, site, settings->memcached_port,
					 .timeout = timer_span(settings->timeout) };
	if (!memcached->port)
		memcached->port = listeners->count ? listeners->items[0].port : DEFAULT_PORT;
	return memcached;
}

static void close_memcached(void *self)
{
	struct memcached *memcached = self;

	for (struct connection *next, *at = LIST_FIRST(&memcached->connections); at; at = next) {
		next = LIST_NEXT(at, link);
		connection_free(at);
	}
	free(memcached);
}

const struct driver memcached_driver = { open_memcached, close_memcached, knows_key, start };
