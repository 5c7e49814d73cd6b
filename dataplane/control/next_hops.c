#include "dataplane/control/next_hops.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"

#define SETTLED_MS 1000
#define UNSETTLED_MS 100
#define SETTLE_SECONDS 0.5
#define SETTLE_STEP_US 2000

static void report_unreachable(const struct router *router, const struct hop_table *old)
{
	const struct site *site = router->site->site;

	for (size_t id = 0; id < site->node_count && site->listen.memcached.count; id++)
		if (site->nodes[id].address.family != IP_NONE &&
		    router->hops->hops[id].exit == HOP_NONE &&
		    (!old || old->hops[id].exit != HOP_NONE))
			log_warning(
				"%s gets no datagrams: %s", site->nodes[id].name,
				site->nodes[id].forward == FORWARD_MAC
					? "it does not answer on the router's link"
					: "there is no route to it, or no --address of its family");
}

void next_hops_refresh(struct router *router, bool always)
{
	struct next_hops *next = router->next_hops;
	const struct site *site = router->site->site;
	struct hop_table *old = router->hops;
	struct hop_table *fresh = resolver_resolve(next->resolver, site, &next->is_settled);
	struct error err;

	if (!always && hop_table_equal(old, fresh)) {
		hop_table_free(fresh);
		return;
	}
	router->hops = fresh;
	router_publish(router);
	if (!always)
		report_unreachable(router, old);
	hop_table_free(old);
	if (resolver_set_fallback(next->resolver, site, fresh, &err) < 0)
		log_warning("after a crash, datagrams may not reach the origin: %s", err.text);
}

static void schedule(struct next_hops *next)
{
	long ms = next->is_settled ? SETTLED_MS : UNSETTLED_MS;

	evtimer_add(next->timer, (&(struct timeval){ ms / 1000, ms % 1000 * 1000 }));
}

static void on_timer(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct router *router = context;

	next_hops_refresh(router, false);
	schedule(router->next_hops);
}

int next_hops_start(struct router *router, struct error *err)
{
	struct resolver *resolver = resolver_create(&router->arguments->link, router->port, err);

	if (!resolver)
		return -1;
	router->next_hops = mem_alloc(1, sizeof(*router->next_hops));
	router->next_hops->resolver = resolver;
	router->next_hops->timer = evtimer_new(router->loop, on_timer, router);
	next_hops_refresh(router, true);
	return 0;
}

void next_hops_settle(struct router *router)
{
	for (double end = clock_seconds() + SETTLE_SECONDS;
	     !router->next_hops->is_settled && clock_seconds() < end;) {
		usleep(SETTLE_STEP_US);
		router_read_notes(router);
		next_hops_refresh(router, false);
	}
	report_unreachable(router, NULL);
	schedule(router->next_hops);
}

void next_hops_stop(struct router *router)
{
	if (!router->next_hops)
		return;
	event_free(router->next_hops->timer);
	resolver_free(router->next_hops->resolver);
	free(router->next_hops);
	hop_table_free(router->hops);
}
