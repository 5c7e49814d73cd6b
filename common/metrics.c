#include "common/metrics.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <math.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#include "common/bind_advice.h"
#include "common/memory.h"
#include "common/text.h"

#define IDLE_SECONDS 10
#define HEAD_BYTES (8 << 10)

struct metrics_server {
	struct evhttp *http;
	metrics_writer *write_page;
	void *context;
};

static void append_escaped(struct buffer *out, const char *text, const char *special)
{
	for (; *text; text++) {
		if (strchr(special, *text))
			buffer_append(out, "\\", 1);
		buffer_append(out, *text == '\n' ? "n" : text, 1);
	}
}

void metrics_begin(struct metrics *page, const char *name, enum metric_kind kind, const char *help)
{
	page->family = name;
	buffer_printf(&page->text, "# HELP %s ", name);
	append_escaped(&page->text, help, "\\\n");
	buffer_printf(&page->text, "\n# TYPE %s %s\n", name,
		      kind == METRIC_COUNTER ? "counter" : "gauge");
}

static void append_value(struct buffer *out, double value)
{
	if (isnan(value))
		buffer_printf(out, " NaN\n");
	else if (isinf(value))
		buffer_printf(out, " %cInf\n", value > 0 ? '+' : '-');
	else
		buffer_printf(out, value == floor(value) ? " %.0f\n" : " %.15g\n", value);
}

void metrics_add(struct metrics *page, const char *const *labels, double value)
{
	buffer_printf(&page->text, "%s", page->family);
	for (size_t i = 0; labels && labels[i]; i += 2) {
		buffer_printf(&page->text, "%c%s=\"", i ? ',' : '{', labels[i]);
		append_escaped(&page->text, labels[i + 1], "\\\n\"");
		buffer_printf(&page->text, "\"%s", labels[i + 2] ? "" : "}");
	}
	append_value(&page->text, value);
}

void metrics_counter(struct metrics *page, const char *name, const char *help, double value)
{
	metrics_begin(page, name, METRIC_COUNTER, help);
	metrics_add(page, NULL, value);
}

void metrics_gauge(struct metrics *page, const char *name, const char *help, double value)
{
	metrics_begin(page, name, METRIC_GAUGE, help);
	metrics_add(page, NULL, value);
}

int metrics_address_parse(const char *text, struct metrics_address *address, struct error *err)
{
	const char *colon = strrchr(text, ':');
	bool is_bare_ipv6 = colon != strchr(text, ':') && (text[0] != '[' || colon[-1] != ']');
	struct buffer whole = { 0 };
	uint64_t port;
	int result = 0;

	*address = (struct metrics_address){ .text = text, .length = sizeof(address->socket) };
	buffer_printf(&whole, "%s%s", colon ? "" : "127.0.0.1:", text);
	if (is_bare_ipv6 || !text_to_u64(colon ? colon + 1 : text, &port) || !port ||
	    port > UINT16_MAX ||
	    evutil_parse_sockaddr_port(whole.data, (struct sockaddr *)&address->socket,
				       &address->length) < 0)
		result = error_set(err, "\"%s\" is not a port, or an address and port like %s",
				   text, "198.18.0.1:9100 or [::1]:9100");
	buffer_free(&whole);
	return result;
}

static void answer(struct evhttp_request *request, void *context)
{
	struct metrics_server *server = context;
	struct metrics page = { 0 };

	server->write_page(&page, server->context);
	evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
			  "text/plain; version=0.0.4; charset=utf-8");
	evbuffer_add(evhttp_request_get_output_buffer(request), page.text.data, page.text.length);
	evhttp_send_reply(request, HTTP_OK, "OK", NULL);
	buffer_free(&page.text);
}

struct metrics_server *metrics_server_open(struct event_base *base,
					   const struct metrics_address *address,
					   metrics_writer *write_page, void *context,
					   struct error *err)
{
	struct evconnlistener *listener = evconnlistener_new_bind(
		base, NULL, NULL, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE,
		-1, (const struct sockaddr *)&address->socket, address->length);
	struct evhttp *http = listener ? evhttp_new(base) : NULL;
	struct metrics_server *server;

	if (!http || !evhttp_bind_listener(http, listener)) {
		error_write(err, "cannot serve metrics at %s: %s%s", address->text, strerror(errno),
			    bind_advice(errno));
		if (http)
			evhttp_free(http);
		if (listener)
			evconnlistener_free(listener);
		return NULL;
	}
	server = mem_alloc(1, sizeof(*server));
	*server = (struct metrics_server){ http, write_page, context };
	evhttp_set_allowed_methods(http, EVHTTP_REQ_GET);
	evhttp_set_timeout(http, IDLE_SECONDS);
	evhttp_set_max_headers_size(http, HEAD_BYTES);
	evhttp_set_max_body_size(http, 0);
	evhttp_set_cb(http, "/metrics", answer, server);
	return server;
}

void metrics_server_close(struct metrics_server *server)
{
	if (server)
		evhttp_free(server->http);
	free(server);
}
