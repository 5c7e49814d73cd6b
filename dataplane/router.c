#include "dataplane/router.h"

#include <stdlib.h>
#include <sys/random.h>

#include "common/clock.h"
#include "dataplane/control/exceptions/table.h"
#include "dataplane/control/exporter.h"
#include "dataplane/control/journal.h"
#include "dataplane/control/next_hops.h"
#include "dataplane/control/nodes/health.h"
#include "dataplane/control/nodes/nodes.h"
#include "dataplane/control/plans.h"
#include "dataplane/control/samples/samples.h"
#include "dataplane/control/serving.h"
#include "dataplane/control/sites.h"
#include "dataplane/control/thread.h"
#include "dataplane/secret.h"

#define NOTES_MS 20

static int fill_random(void *bytes, size_t length, struct error *err)
{
	if (getrandom(bytes, length, 0) != (ssize_t)length)
		return error_errno(err, "cannot draw a secret");
	return 0;
}

/* All that the first snapshot needs, from the site file and from --state. */
static int load(struct router *router, struct error *err)
{
	router->site = sites_load(router->arguments, err);
	if (!router->site || plans_start(router, err) < 0)
		return -1;
	router->exceptions = exceptions_create();
	nodes_start(router);
	if (journal_restore(router, err) < 0)
		return -1;
	nodes_sort(router);
	return 0;
}

static int serve_metrics(struct router *router, struct error *err)
{
	if (!router->arguments->metrics.text)
		return 0;
	router->metrics = metrics_server_open(router->loop, &router->arguments->metrics,
					      exporter_write_page, router, err);
	return router->metrics ? 0 : -1;
}

static int start_workers(struct router *router, struct error *err)
{
	struct worker_options options = {
		.port = router->port,
		.kernel = resolver_kernel(router->next_hops->resolver),
		.publisher = &router->publisher,
		.limits = &router->site->site->limits,
		.vectors = router->arguments->vectors,
		.samples = !router->arguments->no_sampling,
		.busy_poll = router->arguments->busy_poll,
	};

	if (secret_load(&options.secret, router->arguments->cookie_secret, err) < 0)
		return -1;
	router->workers = mem_alloc(router->port->queue_count, sizeof(struct worker *));
	while (router->worker_count < router->port->queue_count) {
		struct worker *worker = worker_start(&options, router->worker_count, err);

		if (!worker)
			return -1;
		router->workers[router->worker_count++] = worker;
	}
	return 0;
}

static void take_note(void *context, const struct note *note)
{
	struct router *router = context;

	if (note->kind == NOTE_NEIGHBOUR)
		resolver_hear(router->next_hops->resolver, (const void *)note->body);
	else
		samples_take(router, (const void *)note->body);
}

void router_read_notes(struct router *router)
{
	for (size_t i = 0; i < router->worker_count; i++)
		notes_read(worker_notes(router->workers[i]), take_note, router);
	for (size_t i = 0; router->sockets && i < router->sockets->listener_count; i++)
		notes_read(socket_listener_notes(router->sockets->listeners[i]), take_note, router);
	samples_end_round(router);
}

static void on_notes_timer(evutil_socket_t fd UNUSED, short what UNUSED, void *router)
{
	router_read_notes(router);
}

static int open_port(struct router *router, struct error *err)
{
	struct port_options options = router->arguments->port;

	if (router->arguments->only_sockets)
		return 0;
	options.listen = &router->site->site->listen;
	router->port = port_open(&options, err);
	return router->port ? port_follow_site(router->port, router->site->site, err) : -1;
}

/* After the port, whose opening takes this thread off the workers' CPUs. */
static int start_threads(struct router *router, struct error *err)
{
	router->building = lane_open(router->loop, "building", err);
	router->reporting = router->building ? lane_open(router->loop, "reporting", err) : NULL;
	if (!router->reporting || journal_start(router, err) < 0 ||
	    samples_start(router, err) < 0 ||
	    health_open(router->site->site, &router->health, err) < 0)
		return -1;
	health_follow(router->health, router);
	return 0;
}

static int start_serving(struct router *router, struct error *err)
{
	if (!router->port) {
		router_publish(router);
	} else {
		if (next_hops_start(router, err) < 0 || start_workers(router, err) < 0)
			return -1;
		next_hops_settle(router);
		serving_warn_of_foreign_addresses(router);
	}
	return serving_start_sockets(router, err);
}

int router_start(struct router *router, const struct arguments *arguments, struct event_base *loop,
		 struct error *err)
{
	*router = (struct router){ arguments, loop, .started = clock_seconds() };
	if (fill_random(&router->seed, sizeof(router->seed), err) < 0 || load(router, err) < 0 ||
	    serve_metrics(router, err) < 0 || open_port(router, err) < 0 ||
	    start_threads(router, err) < 0 || start_serving(router, err) < 0)
		return -1;
	/* Last, or the other threads would inherit it. */
	thread_ask_for_short_turns();
	router->reading_notes = event_new(loop, -1, EV_PERSIST, on_notes_timer, router);
	event_add(router->reading_notes, &(struct timeval){ 0, NOTES_MS * 1000L });
	return 0;
}

void router_finish_commands(struct router *router)
{
	lane_close(router->building);
	lane_close(router->reporting);
	router->building = router->reporting = NULL;
	journal_stop(router);
}

void router_stop(struct router *router)
{
	router_finish_commands(router);
	metrics_server_close(router->metrics);
	health_close(router->health);
	if (router->reading_notes) {
		event_free(router->reading_notes);
		router_read_notes(router);
	}
	sockets_stop(router->sockets);
	while (router->worker_count)
		worker_stop(router->workers[--router->worker_count]);
	free(router->workers);
	if (router->port)
		port_close(router->port);
	publisher_swap(&router->publisher, NULL);
	next_hops_stop(router);
	samples_stop(router);
	exceptions_free(router->exceptions);
	nodes_stop(router);
	state_close(router->state);
	plan_tables_free(router->previous);
	plan_tables_free(router->plan);
	plan_tables_free(router->no_plan);
	site_tables_free(router->site);
}

void router_publish(struct router *router)
{
	const struct snapshot_parts parts = {
		.site = router->site,
		.plan = router->plan ? router->plan : router->no_plan,
		.has_plan = router->plan != NULL,
		.hops = router->hops,
		.overlay = exceptions_prepare(router->exceptions),
		.down = &router->nodes->down,
	};

	publisher_swap(&router->publisher, snapshot_create(&parts));
	exceptions_settle(router->exceptions);
}

struct counters *router_counters(const struct router *router)
{
	struct counters *total = mem_alloc(1, sizeof(*total));

	for (size_t i = 0; i < router->worker_count; i++)
		counters_add(total, worker_counters(router->workers[i]));
	for (size_t i = 0; router->sockets && i < router->sockets->listener_count; i++)
		counters_add(total, socket_listener_counters(router->sockets->listeners[i]));
	return total;
}
