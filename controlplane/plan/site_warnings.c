#include "controlplane/plan/site_warnings.h"

#include "common/buffer.h"
#include "common/log.h"
#include "config/control.h"
#include "planner/placement/services.h"

static const struct {
	const char *listener, *key;
} needs[SERVICE_COUNT] = {
	[SERVICE_HTTP] = { "listen.http", "url" },
	[SERVICE_DATAGRAM] = { "listen.memcached", "address" },
	[SERVICE_HTTPS] = { "listen.https", "https_url" },
};

/* The caches that a listener cannot use, of those that some other one can, or that none can. */
static size_t find_lacking(const struct site *site, enum service service, bool is_reached,
			   const struct site_node **first)
{
	size_t count = 0;

	for (size_t id = site->node_count - 1; id > NODE_ORIGIN; id--) {
		const struct site_node *node = &site->nodes[id];

		if (site_node_is_cache(node) && !service_is_offered(service, node) &&
		    services_reach(site, (node_id)id) == is_reached) {
			*first = node;
			count++;
		}
	}
	return count;
}

static void warn_of_lacking(const struct site *site, enum service service, bool is_reached,
			    json_t *texts)
{
	const struct site_node *first = NULL;
	size_t count = find_lacking(site, service, is_reached, &first);
	struct buffer text = { 0 };

	if (!first)
		return;
	buffer_printf(&text, "%s:%zu: \"%s\"", site->path, first->line, first->name);
	if (count > 1)
		buffer_printf(&text, " (and %zu more)", count - 1);
	buffer_printf(
		&text, " has no %s, which %s needs, so %s", needs[service].key,
		needs[service].listener,
		is_reached
			? "those requests pass it by, though a plan counts on it for all protocols"
			: "it gets no requests, and a plan gives it no copies");
	log_warning("%s", text.data);
	if (texts)
		json_array_append_new(texts, control_text(span_of(text.data)));
	buffer_free(&text);
}

void site_warnings_print(const struct site *site, json_t *texts)
{
	for (enum service service = 0; service < SERVICE_COUNT; service++) {
		if (!services_has_listener(site, service))
			continue;
		warn_of_lacking(site, service, false, texts);
		warn_of_lacking(site, service, true, texts);
	}
}
