#include "controlplane/controller/routers/routers.h"

#include <string.h>

#include "common/clock.h"
#include "config/control.h"

struct routers *routers_open(struct event_base *base, const struct site *site,
			     const struct word_list *sockets, bool only_watches,
			     const struct routers_listener *listener, struct error *err)
{
	if (!site->fleet.servers.count)
		return routers_open_local(base, site, sockets, only_watches, listener, err);
	if (sockets->count == 1 && strcmp(sockets->words[0], CONTROL_SOCKET_DEFAULT) == 0)
		return routers_open_fleet(base, site, only_watches, listener, err);
	error_write(err, "%s: has a fleet section, so its routers are reached through NATS; %s",
		    site->path, "leave out --socket");
	return NULL;
}

size_t routers_count_reachable(const struct routers *routers)
{
	size_t count = 0;

	for (size_t i = 0; i < routers->count; i++)
		count += routers->views[i].is_reachable;
	return count;
}

bool routers_all_serve(const struct routers *routers, uint64_t id, double patience)
{
	double now = clock_seconds();

	for (size_t i = 0; i < routers->count; i++) {
		const struct router_view *view = &routers->views[i];

		if (view->plan_id != id && (view->is_reachable || now - view->last_seen < patience))
			return false;
	}
	return routers_count_reachable(routers) > 0;
}

bool routers_avoid(const struct routers *routers, node_id node)
{
	size_t avoiding = 0;

	for (size_t i = 0; i < routers->count; i++)
		avoiding += routers->views[i].is_reachable &&
			    node_set_has(&routers->views[i].unusable, node);
	return avoiding && 2 * avoiding >= routers_count_reachable(routers);
}
