#include "dataplane/router.h"

#include <stdlib.h>
#include <sys/random.h>

#include "common/clock.h"
#include "dataplane/control/plans.h"

static int fill_random(void *bytes, size_t length, struct error *err)
{
	if (getrandom(bytes, length, 0) != (ssize_t)length)
		return error_errno(err, "cannot draw a secret");
	return 0;
}

static int load_site(struct router *router, struct error *err)
{
	const struct arguments *arguments = router->arguments;
	struct site *site = site_load(arguments->site, err);

	if (!site)
		return -1;
	router->site = site_tables_create(site);
	if (!router->site->listeners.count)
		return error_set(err, "%s: listen: nothing to serve; add one like %s", site->path,
				 "listen: {http: [\"198.18.0.80:80\"]}");
	router->no_plan =
		plan_tables_create(plan_create(site), router->seed, arguments->vectors, err);
	return router->no_plan ? 0 : -1;
}

static int start_workers(struct router *router, struct error *err)
{
	struct worker_options options = {
		.port = router->port,
		.publisher = &router->publisher,
		.limits = &router->site->site->limits,
		.vectors = router->arguments->vectors,
		.busy_poll = router->arguments->busy_poll,
	};

	if (fill_random(&options.secret, sizeof(options.secret), err) < 0)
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

int router_start(struct router *router, const struct arguments *arguments, struct error *err)
{
	struct port_options port = arguments->port;

	*router = (struct router){ .arguments = arguments, .started = clock_seconds() };
	if (fill_random(&router->seed, sizeof(router->seed), err) < 0 ||
	    load_site(router, err) < 0 || plans_start(router, err) < 0)
		return -1;
	router_publish(router);

	port.listen = &router->site->site->listen;
	router->port = port_open(&port, err);
	return router->port ? start_workers(router, err) : -1;
}

void router_stop(struct router *router)
{
	while (router->worker_count)
		worker_stop(router->workers[--router->worker_count]);
	free(router->workers);
	if (router->port)
		port_close(router->port);
	publisher_swap(&router->publisher, NULL);
	state_close(router->state);
	plan_tables_free(router->previous);
	plan_tables_free(router->plan);
	plan_tables_free(router->no_plan);
	site_tables_free(router->site);
}

void router_publish(struct router *router)
{
	const struct plan_tables *plan = router->plan ? router->plan : router->no_plan;

	publisher_swap(&router->publisher, snapshot_create(router->site, plan, NULL));
}

struct counters *router_counters(const struct router *router)
{
	struct counters *total = mem_alloc(1, sizeof(*total));

	for (size_t i = 0; i < router->worker_count; i++)
		counters_add(total, worker_counters(router->workers[i]));
	return total;
}
