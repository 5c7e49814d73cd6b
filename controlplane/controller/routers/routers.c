#include "controlplane/controller/routers/routers.h"

#include "common/clock.h"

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
