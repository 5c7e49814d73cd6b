#include <event2/event.h>
#include <malloc.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/log.h"
#include "config/control.h"
#include "dataplane/control/server.h"
#include "dataplane/control/sites.h"
#include "dataplane/control/socket.h"
#include "dataplane/notify.h"
#include "dataplane/router.h"

/* Larger blocks are mapped, so the memory that a load needs for a moment goes back after it. */
#define HEAP_BLOCK_MAX (128 << 10)

static void on_stop_signal(evutil_socket_t signal UNUSED, short what UNUSED, void *loop)
{
	event_base_loopbreak(loop);
}

static void on_reload_signal(evutil_socket_t signal UNUSED, short what UNUSED, void *router)
{
	sites_reload(router);
}

/* Every node may have a probe under way, and every socket client takes a descriptor. */
static void allow_all_files(void)
{
	struct rlimit files;

	if (getrlimit(RLIMIT_NOFILE, &files) < 0)
		return;
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);
}

/* A second router on a machine runs without a control socket, unless it is given its own. */
static int open_socket(struct control_socket *socket, const char *path, struct error *err)
{
	if (path)
		return control_socket_open(socket, path, err);
	if (control_socket_open(socket, CONTROL_SOCKET_DEFAULT, err) < 0)
		log_warning("running without a control socket: %s", err->text);
	return 0;
}

static void announce(const struct router *router)
{
	const struct port_options *port = &router->arguments->port;

	if (!router->port)
		log_info("ready: serving through the kernel's sockets");
	else
		log_info("ready: %zu %s on %s", router->worker_count,
			 router->worker_count == 1 ? "worker" : "workers",
			 router->port->shared ? port->interface : port->device);
}

/* What the new user cannot reach is better found now than at the first plan or reload. */
static int drop_privileges(const struct router *router, struct error *err)
{
	const struct arguments *arguments = router->arguments;
	const char *user = arguments->account.name;

	if (privileges_drop(&arguments->account, router->port != NULL, err) < 0)
		return -1;
	if (user && arguments->state && access(arguments->state, R_OK | W_OK | X_OK) < 0)
		return error_errno(err, "--user: %s cannot write to %s", user, arguments->state);
	if (user && access(arguments->site, R_OK) < 0)
		log_warning("--user: %s cannot read %s, so a reload will fail", user,
			    arguments->site);
	return 0;
}

static int serve(struct event_base *loop, const struct arguments *arguments, struct error *err)
{
	struct control_socket socket;
	struct router router;
	struct event *reload;
	int result;

	if (open_socket(&socket, arguments->socket, err) < 0)
		return -1;
	reload = evsignal_new(loop, SIGHUP, on_reload_signal, &router);
	event_add(reload, NULL);
	result = router_start(&router, arguments, loop, err);
	if (result == 0)
		result = drop_privileges(&router, err);
	if (result == 0) {
		struct control_server *server = control_server_start(loop, &socket, &router);

		announce(&router);
		notify_manager("READY=1");
		event_base_dispatch(loop);
		notify_manager("STOPPING=1");
		router_finish_commands(&router);
		control_server_stop(server);
	}
	control_socket_close(&socket);
	router_stop(&router);
	event_free(reload);
	return result;
}

int main(int argc, char **argv)
{
	static const int stop_signals[] = { SIGINT, SIGTERM };
	static struct arguments arguments;
	struct event *stops[ARRAY_SIZE(stop_signals)];
	int status = arguments_parse(&arguments, argc, argv);
	struct event_base *loop;
	struct error err;

	if (status != OPTIONS_GO_ON)
		return status;
	mallopt(M_MMAP_THRESHOLD, HEAP_BLOCK_MAX);
	allow_all_files();
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	loop = event_base_new();
	if (!loop) {
		log_error("cannot make an event loop");
		return EXIT_FAILED;
	}
	/* Caught from before the port opens, so that it is always closed. */
	for (size_t i = 0; i < ARRAY_SIZE(stops); i++) {
		stops[i] = evsignal_new(loop, stop_signals[i], on_stop_signal, loop);
		event_add(stops[i], NULL);
	}

	status = serve(loop, &arguments, &err) < 0 ? EXIT_FAILED : EXIT_DONE;
	if (status != EXIT_DONE)
		log_error("%s", err.text);
	for (size_t i = 0; i < ARRAY_SIZE(stops); i++)
		event_free(stops[i]);
	event_base_free(loop);
	return status;
}
