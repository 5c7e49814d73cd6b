/* The control socket: bytes to the real server, on a router that has no port and no worker. */
#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#include "config/control.h"
#include "dataplane/control/exceptions/table.h"
#include "dataplane/control/nodes/nodes.h"
#include "dataplane/control/samples/samples.h"
#include "dataplane/control/server.h"
#include "tests/fuzz/fuzz.h"

static struct router router;
static struct sockaddr_un address = { .sun_family = AF_UNIX };
static socklen_t address_length = sizeof(address);

static void start_router(void)
{
	static const struct arguments arguments = { .site = "/dev/null", .port.device = "none" };
	static struct port port = { .driver = "none" };
	struct error err;

	router = (struct router){ &arguments, event_base_new(), .port = &port };
	router.site = site_tables_create(fuzz_site());
	router.no_plan = plan_tables_create(plan_create(router.site->site), 0, CPU_SSE2, &err);
	router.exceptions = exceptions_create();
	nodes_start(&router);
	router.building = lane_open(router.loop, "building", &err);
	router.reporting = lane_open(router.loop, "reporting", &err);
	assert_int_equal(samples_start(&router, &err), 0);
	router_publish(&router);
}

/* Binding to no name gives an abstract one that is free. */
static void start_server(void)
{
	static struct control_socket listener;

	listener.fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
	assert_int_equal(bind(listener.fd, (void *)&address, sizeof(address.sun_family)), 0);
	assert_int_equal(getsockname(listener.fd, (void *)&address, &address_length), 0);
	assert_int_equal(listen(listener.fd, 1), 0);
	control_server_start(router.loop, &listener, &router);
}

static void read_to_end(int fd, struct buffer *replies)
{
	char piece[4096];
	ssize_t count;

	while ((count = recv(fd, piece, sizeof(piece), MSG_DONTWAIT)) != 0) {
		if (count > 0)
			buffer_append(replies, piece, (size_t)count);
		else if (errno == EAGAIN)
			event_base_loop(router.loop, EVLOOP_ONCE);
		else
			break;
	}
}

static void check_replies(struct span replies)
{
	while (replies.length) {
		const char *end = memchr(replies.data, '\n', replies.length);
		struct error err;
		json_t *reply;

		assert_non_null(end);
		reply = control_parse(fuzz_take(&replies, end - replies.data), &err);
		assert_true(json_is_true(json_object_get(reply, "ok")) ||
			    json_string_length(json_object_get(reply, "error")));
		json_decref(reply);
		fuzz_take(&replies, 1);
	}
}

void fuzz_one(struct span input)
{
	int fd = socket(AF_UNIX, SOCK_STREAM, 0);
	struct buffer replies = { 0 };

	if (!router.loop) {
		start_router();
		start_server();
	}
	assert_int_equal(connect(fd, (void *)&address, address_length), 0);
	assert_int_equal(write(fd, input.data, input.length), input.length);
	shutdown(fd, SHUT_WR);
	read_to_end(fd, &replies);
	close(fd);
	check_replies((struct span){ replies.data, replies.length });
	buffer_free(&replies);
}
