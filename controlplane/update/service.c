#include "controlplane/update/service.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/control.h"
#include "controlplane/controller/timer.h"
#include "controlplane/update/limits.h"
#include "controlplane/update/order.h"

#define SOCKET_MODE 0660

/* Has one request under way at most, and is not read meanwhile. */
struct caller {
	struct update_service *service;
	struct bufferevent *stream;
	bool has_ended;
	LIST_ENTRY(caller) link;
};

struct update_service {
	struct updater *updater;
	struct refresh_rule rule;
	struct sockaddr_un address;
	struct evconnlistener *listener;
	LIST_HEAD(, caller) callers;
	size_t count;
};

static void caller_free(struct caller *caller)
{
	LIST_REMOVE(caller, link);
	if (caller->service->count-- == LIMIT_UPDATE_CLIENTS)
		evconnlistener_enable(caller->service->listener);
	bufferevent_free(caller->stream);
	free(caller);
}

static void reply(void *context, json_t *message)
{
	struct caller *caller = context;
	struct buffer line = { 0 };

	control_format(message, &line);
	bufferevent_write(caller->stream, line.data, line.length);
	buffer_free(&line);
	json_decref(message);
}

static void on_readable(struct bufferevent *stream, void *context)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	struct caller *caller = context;
	struct error err;
	size_t length;
	char *line = evbuffer_readln(input, &length, EVBUFFER_EOL_LF);

	if (!line && evbuffer_get_length(input) <= LIMIT_UPDATE_LINE)
		return;
	bufferevent_disable(stream, EV_READ);
	if (line) {
		order_take(caller->service->updater, caller->service->rule,
			   (struct span){ line, length }, reply, caller);
	} else {
		error_write(&err, "a request has at most %d bytes", LIMIT_UPDATE_LINE);
		reply(caller, control_error(&err));
		caller->has_ended = true;
	}
	free(line);
}

static void on_replied(struct bufferevent *stream, void *context)
{
	struct caller *caller = context;

	if (caller->has_ended) {
		caller_free(caller);
		return;
	}
	bufferevent_enable(stream, EV_READ);
	on_readable(stream, caller);
}

/* Nothing is read or written while the updater has the caller, so no trouble comes then. */
static void on_trouble(struct bufferevent *stream UNUSED, short what UNUSED, void *caller)
{
	caller_free(caller);
}

static void on_accepted(struct evconnlistener *listener, evutil_socket_t fd,
			struct sockaddr *address UNUSED, int length UNUSED, void *context)
{
	struct timeval idle = timer_span(LIMIT_CONTROL_IDLE_SECONDS);
	struct caller *caller = mem_alloc(1, sizeof(*caller));

	caller->service = context;
	caller->stream = bufferevent_socket_new(evconnlistener_get_base(listener), fd,
						BEV_OPT_CLOSE_ON_FREE);
	LIST_INSERT_HEAD(&caller->service->callers, caller, link);
	if (++caller->service->count == LIMIT_UPDATE_CLIENTS)
		evconnlistener_disable(listener);
	bufferevent_setcb(caller->stream, on_readable, on_replied, on_trouble, caller);
	bufferevent_set_timeouts(caller->stream, &idle, &idle);
	bufferevent_enable(caller->stream, EV_READ);
}

static int listen_at(struct update_service *service, struct event_base *base, const char *path,
		     struct error *err)
{
	mode_t mask;

	if (control_address(path, &service->address, err) < 0)
		return -1;
	unlink(path);
	mask = umask(~SOCKET_MODE & ACCESSPERMS);
	service->listener = evconnlistener_new_bind(
		base, on_accepted, service, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC,
		SOMAXCONN, (struct sockaddr *)&service->address, sizeof(service->address));
	umask(mask);
	return service->listener ? 0 : error_errno(err, "%s: cannot listen", path);
}

struct update_service *service_open(struct event_base *base, struct updater *updater,
				    struct refresh_rule rule, struct error *err)
{
	struct update_service *service = mem_alloc(1, sizeof(*service));
	struct buffer path = { 0 };
	int result;

	*service = (struct update_service){ updater, .rule = rule };
	buffer_printf(&path, "%s/%s", updater->state->folder, SERVICE_SOCKET);
	result = listen_at(service, base, path.data, err);
	buffer_free(&path);
	if (result == 0)
		return service;
	free(service);
	return NULL;
}

void service_close(struct update_service *service)
{
	if (!service)
		return;
	for (struct caller *next, *at = LIST_FIRST(&service->callers); at; at = next) {
		next = LIST_NEXT(at, link);
		caller_free(at);
	}
	unlink(service->address.sun_path);
	evconnlistener_free(service->listener);
	free(service);
}
