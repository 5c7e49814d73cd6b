#include "dataplane/control/serving.h"

#include "common/log.h"
#include "dataplane/control/next_hops.h"

static int refuse_wildcards(const struct site *site, const char *key,
			    const struct endpoint_list *list, struct error *err)
{
	char text[ADDRESS_TEXT];

	for (size_t i = 0; i < list->count; i++)
		if (address_is_wildcard(&list->items[i].address))
			return error_set(err, "%s: listen.%s: %s is a wildcard; %s", site->path,
					 key, endpoint_format(&list->items[i], text),
					 "on a port, name the service address");
	return 0;
}

int serving_check(const struct arguments *arguments, const struct site *site, struct error *err)
{
	const struct site_listen *listen = &site->listen;

	if (!listen->http.count && !listen->https.count && !listen->memcached.count)
		return error_set(err, "%s: listen: nothing to serve; add one like %s", site->path,
				 "listen: {http: [\"198.18.0.80:80\"]}");
	if (arguments->only_sockets && listen->memcached.count)
		return error_set(err, "%s: listen.memcached needs --interface or --device",
				 site->path);
	if (!arguments->only_sockets && refuse_wildcards(site, "http", &listen->http, err) < 0)
		return -1;
	return refuse_wildcards(site, "memcached", &listen->memcached, err);
}

static bool same_endpoints(const struct endpoint_list *a, const struct endpoint_list *b)
{
	bool same = a->count == b->count;

	for (size_t i = 0; same && i < a->count; i++)
		same = endpoint_equal(&a->items[i], &b->items[i]);
	return same;
}

bool serving_keeps_sockets(const struct router *router, const struct site *site)
{
	const struct site_listen *old = &router->site->site->listen;

	return same_endpoints(&old->https, &site->listen.https) &&
	       (router->port || same_endpoints(&old->http, &site->listen.http));
}

static void warn_of_foreign(const struct router *router, const struct endpoint_list *list)
{
	char text[ADDRESS_TEXT];

	for (size_t i = 0; i < list->count; i++)
		if (!resolver_is_local(router->next_hops->resolver, &list->items[i].address))
			log_warning("this server lacks the address %s, so it answers no neighbour "
				    "that asks for it; run: ip address add %s dev %s",
				    address_format(&list->items[i].address, text), text,
				    router->arguments->port.interface);
}

void serving_warn_of_foreign_addresses(const struct router *router)
{
	if (!router->port->shared)
		return;
	warn_of_foreign(router, &router->site->site->listen.http);
	warn_of_foreign(router, &router->site->site->listen.memcached);
}

int serving_start_sockets(struct router *router, struct error *err)
{
	const struct arguments *arguments = router->arguments;
	const struct site *site = router->site->site;
	const struct sockets_options options = {
		.listener = { .publisher = &router->publisher,
			      .plain = router->port ? NULL : &site->listen.http,
			      .secure = &site->listen.https,
			      .limits = &site->limits,
			      .vectors = arguments->vectors,
			      .samples = !arguments->no_sampling },
		.cpus = arguments->socket_cores,
		.cpu_count = arguments->socket_core_count,
	};
	struct certificates *certificates;

	if (router->port && !site->listen.https.count)
		return 0;
	certificates = certificates_load(site, err);
	router->sockets = certificates ? sockets_start(&options, certificates, err) : NULL;
	return router->sockets ? 0 : -1;
}
