#include "dataplane/control/sites.h"

#include <stdlib.h>

#include "common/log.h"
#include "config/control.h"
#include "dataplane/control/commands.h"
#include "dataplane/control/next_hops.h"
#include "dataplane/control/nodes/health.h"
#include "dataplane/control/nodes/nodes.h"
#include "dataplane/control/plans.h"
#include "dataplane/control/samples/samples.h"
#include "dataplane/control/serving.h"

struct reload {
	struct job job;
	struct router *router;
	struct command_call *call; /* NULL for a signal */
	struct site_tables *site;
	struct plan_tables *no_plan;
	struct health *health;
	struct certificates *certificates;
	int result;
	struct error err;
};

struct site_tables *sites_load(const struct arguments *arguments, struct error *err)
{
	struct site *site = site_load(arguments->site, err);
	struct site_tables *tables;

	if (!site || serving_check(arguments, site, err) < 0) {
		site_free(site);
		return NULL;
	}
	tables = site_tables_create(site);
	for (size_t i = 0; i < arguments->link.address_count; i++)
		listeners_add_own(&tables->listeners, &arguments->link.addresses[i].address);
	return tables;
}

/* Workers size their tables, and a device sets its filters, only when they start. */
static int check_restart(const struct router *router, const struct site *site, struct error *err)
{
	const struct site *old = router->site->site;
	const struct {
		const char *key;
		bool differs;
	} fixed[] = {
		{ "limits.connections", site->limits.connections != old->limits.connections },
		{ "limits.buffers", site->limits.buffers.value != old->limits.buffers.value },
		{ "limits.backlog", site->limits.backlog.value != old->limits.backlog.value },
		{ "limits.idle_timeout", site->limits.idle_timeout != old->limits.idle_timeout },
		{ "limits.head_timeout", site->limits.head_timeout != old->limits.head_timeout },
		{ "limits.send_timeout", site->limits.send_timeout != old->limits.send_timeout },
		{ "listen (a device's first IPv6 address)",
		  router->arguments->port.device && port_needs_ipv6(&site->listen) &&
			  !port_needs_ipv6(&old->listen) },
		{ "listen (what sockets serve)", !serving_keeps_sockets(router, site) },
	};
	struct buffer keys = { 0 };
	int result = 0;

	for (size_t i = 0; i < ARRAY_SIZE(fixed); i++)
		if (fixed[i].differs)
			buffer_printf(&keys, "%s%s", keys.length ? ", " : "", fixed[i].key);
	if (keys.length)
		result = error_set(err, "%s: %s: this change needs a restart", site->path,
				   keys.data);
	buffer_free(&keys);
	return result;
}

static int move_port(const struct router *router, const struct site *site, struct error *err)
{
	struct error undoing;

	if (!router->port || port_follow_site(router->port, site, err) == 0)
		return 0;
	if (port_follow_site(router->port, router->site->site, &undoing) < 0)
		log_error("the XDP program is left between two site files: %s", undoing.text);
	return -1;
}

/* Does all that can fail. Only its last step shows outside. */
static int prepare(struct reload *reload, struct error *err)
{
	const struct router *router = reload->router;

	reload->site = sites_load(router->arguments, err);
	if (!reload->site || check_restart(router, reload->site->site, err) < 0)
		return -1;
	reload->site->bank = !router->site->bank;
	reload->no_plan = plans_build_empty(router, reload->site->site, err);
	if (!reload->no_plan || health_open(reload->site->site, &reload->health, err) < 0)
		return -1;
	reload->certificates = certificates_load(reload->site->site, err);
	return reload->certificates ? move_port(router, reload->site->site, err) : -1;
}

/* Leaves the old parts in the reload. */
static void swap_site(struct router *router, struct reload *reload)
{
	const struct reload fresh = *reload;

	reload->site = router->site;
	reload->no_plan = router->no_plan;
	reload->health = router->health;
	router->site = fresh.site;
	router->no_plan = fresh.no_plan;
	router->health = fresh.health;

	nodes_join_site(router);
	samples_follow_site(router);
	if (router->port)
		next_hops_refresh(router, true);
	else
		router_publish(router);
	if (router->sockets) {
		sockets_set_certificates(router->sockets, reload->certificates);
		reload->certificates = NULL;
	}
	/* No worker counts or samples by the old site any more. */
	nodes_leave_site(router, reload->site);
	router_read_notes(router);
	health_follow(router->health, router);
}

static json_t *warn_of_plan(const struct router *router)
{
	const struct site *site = router->site->site;
	json_t *warnings = json_array();
	struct error err;

	if (router->plan && steering_check(site, router->plan->plan, &err) < 0) {
		error_write_prefix(&err, "using only part of the live plan");
		json_array_append_new(warnings, control_text(span_of(err.text)));
	}
	if (router->plan && !key_rules_equal(&router->plan->plan->key, &site->key))
		json_array_append_new(warnings,
				      json_string("key: the live plan keeps its own rules; these "
						  "apply with the next plan that is made by them"));
	for (size_t i = 0; i < json_array_size(warnings); i++)
		log_warning("%s", json_string_value(json_array_get(warnings, i)));
	return warnings;
}

static void announce(const struct router *router, const struct command_call *call)
{
	const struct site *site = router->site->site;
	json_t *outcome =
		json_pack("{so sI so}", "site", control_text(span_of(site->path)), "node_count",
			  (json_int_t)site->node_count - 1, "warnings", warn_of_plan(router));

	log_info("reloaded %s", site->path);
	if (call)
		json_object_update(call->reply, outcome);
	json_decref(outcome);
}

static void work(struct job *job)
{
	struct reload *reload = (struct reload *)job;

	reload->result = prepare(reload, &reload->err);
}

static void finish(struct job *job)
{
	struct reload *reload = (struct reload *)job;
	struct router *router = reload->router;

	router->reload_has_failed = reload->result < 0;
	if (reload->result < 0) {
		log_warning("refused a reload, and nothing has changed: %s", reload->err.text);
	} else {
		swap_site(router, reload);
		announce(router, reload->call);
	}
	if (reload->call)
		command_answer(reload->call, reload->result < 0 ? &reload->err : NULL);
	health_close(reload->health);
	certificates_free(reload->certificates);
	plan_tables_free(reload->no_plan);
	site_tables_free(reload->site);
	free(reload);
}

static void submit(struct router *router, struct command_call *call)
{
	struct reload *reload = mem_alloc(1, sizeof(*reload));

	*reload = (struct reload){ { .work = work, .finish = finish }, router, .call = call };
	lane_submit(router->building, &reload->job);
}

void sites_reload(struct router *router)
{
	submit(router, NULL);
}

int command_reload(struct command_call *call, struct error *err UNUSED)
{
	submit(call->router, call);
	return COMMAND_LATER;
}
