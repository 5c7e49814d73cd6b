#include "controlplane/controller/routers/call.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "common/limits.h"
#include "common/memory.h"
#include "config/control.h"
#include "controlplane/client.h"
#include "controlplane/controller/limits.h"
#include "controlplane/controller/timer.h"

struct call {
	const char *socket_path;
	struct bufferevent *stream;
	size_t searched; /* bytes of input that hold no line end */
	bool is_connected;
	struct call_result result;
	call_done *done;
	void *context;
};

void call_cancel(struct call *call)
{
	if (!call)
		return;
	bufferevent_free(call->stream);
	json_decref(call->result.reply);
	free(call);
}

static void conclude(struct call *call)
{
	call->done(call->context, &call->result);
	call_cancel(call);
}

static void fail(struct call *call)
{
	json_decref(call->result.reply);
	call->result.reply = NULL;
	if (call->is_connected)
		error_write_prefix(&call->result.err, "%s", call->socket_path);
	conclude(call);
}

/* Returns 1 with the reply parsed, 0 if its line is still coming, or -1. */
static int read_reply(struct call *call, struct evbuffer *input)
{
	struct call_result *result = &call->result;
	struct evbuffer_ptr end;

	evbuffer_ptr_set(input, &end, call->searched, EVBUFFER_PTR_SET);
	end = evbuffer_search(input, "\n", 1, &end);
	call->searched = evbuffer_get_length(input);
	if (end.pos < 0 && call->searched > LIMIT_REPLY_LINE)
		return error_set(&result->err, "its reply has no end");
	if (end.pos < 0)
		return 0;
	result->reply = control_parse(
		(struct span){ (const char *)evbuffer_pullup(input, end.pos + 1), (size_t)end.pos },
		&result->err);
	evbuffer_drain(input, (size_t)end.pos + 1);
	if (!result->reply)
		return -1;
	result->is_refused = client_check_reply(result->reply, &result->err) < 0;
	return result->is_refused ? -1 : 1;
}

static void on_readable(struct bufferevent *stream, void *context)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	struct call *call = context;
	int progress = call->result.reply ? 1 : read_reply(call, input);
	size_t length = (size_t)json_integer_value(json_object_get(call->result.reply, "bytes"));

	if (progress > 0 && length > LIMIT_PLAN_BYTES)
		progress = error_set(&call->result.err, "it announces %zu bytes", length);
	if (progress < 0) {
		fail(call);
	} else if (progress > 0 && evbuffer_get_length(input) >= length) {
		call->result.body.data = (const char *)evbuffer_pullup(input, (ssize_t)length);
		call->result.body.length = call->result.body.data ? length : 0;
		conclude(call);
	}
}

static void on_trouble(struct bufferevent *stream UNUSED, short what, void *context)
{
	struct call *call = context;

	/* A router that stops listening midway has a reason, which its reply gives. */
	if (what & BEV_EVENT_WRITING && !(what & BEV_EVENT_TIMEOUT))
		return;
	if (call->is_connected)
		error_write(&call->result.err, "%s",
			    what & BEV_EVENT_TIMEOUT ? "no answer in time"
						     : "the router stopped before it answered");
	fail(call);
}

static void send_request(struct call *call, json_t *request, struct span body, double patience)
{
	struct timeval timeout = timer_span(patience);
	struct buffer line = { 0 };

	if (body.data)
		json_object_set_new(request, "bytes", json_integer((json_int_t)body.length));
	control_format(request, &line);
	bufferevent_write(call->stream, line.data, line.length);
	if (body.data)
		bufferevent_write(call->stream, body.data, body.length);
	bufferevent_set_max_single_write(call->stream, 1 << 20);
	bufferevent_set_timeouts(call->stream, &timeout, &timeout);
	bufferevent_enable(call->stream, EV_READ);
	buffer_free(&line);
}

struct call *call_start(struct event_base *base, const char *socket_path, json_t *request,
			struct span body, double patience, call_done *done, void *context)
{
	struct call *call = mem_alloc(1, sizeof(*call));
	int fd = client_connect(socket_path, SOCK_NONBLOCK, &call->result.err);

	call->socket_path = socket_path;
	call->is_connected = fd >= 0;
	call->done = done;
	call->context = context;
	call->stream = bufferevent_socket_new(base, fd, BEV_OPT_CLOSE_ON_FREE);
	bufferevent_setcb(call->stream, on_readable, NULL, on_trouble, call);
	if (call->is_connected)
		send_request(call, request, body, patience);
	else
		bufferevent_trigger_event(call->stream, BEV_EVENT_ERROR, BEV_TRIG_DEFER_CALLBACKS);
	json_decref(request);
	return call;
}
