/* Which of a site's listeners may send requests to a node. */
#pragma once

#include "routing/steering.h"

static inline bool services_has_listener(const struct site *site, enum service service)
{
	if (service == SERVICE_DATAGRAM)
		return site->listen.memcached.count;
	return service == SERVICE_HTTPS ? site->listen.https.count : site->listen.http.count;
}

/*
 * Whether a copy on the node could ever be asked for. A site that names no listener is only being
 * planned or simulated, and there every cache counts.
 */
static inline bool services_reach(const struct site *site, node_id id)
{
	bool listens = false;

	for (enum service service = 0; service < SERVICE_COUNT; service++) {
		if (!services_has_listener(site, service))
			continue;
		if (service_is_offered(service, &site->nodes[id]))
			return true;
		listens = true;
	}
	return !listens && site_node_is_cache(&site->nodes[id]);
}
