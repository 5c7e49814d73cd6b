#include "controlplane/update/direct.h"

#include <event2/event.h>
#include <signal.h>
#include <stdlib.h>

#include "common/log.h"
#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/client.h"
#include "controlplane/controller/drivers/location.h"
#include "controlplane/controller/routers/call.h"
#include "controlplane/update/order.h"
#include "planner/consistency/replicas.h"

struct direct {
	const struct direct_settings *settings;
	const struct site *site;
	struct event_base *base;
	struct drivers *drivers;
	struct routers *routers; /* never polled, so they need no listener */
	struct updater updater;
	struct plan *plan; /* NULL if no router has one to give */
	bool is_asking;
	struct error failure; /* to get a plan */
	json_t *reply;
};

static void on_plan(void *context, const struct call_result *result)
{
	struct direct *direct = context;

	direct->is_asking = false;
	direct->failure = result->err;
	if (result->body.length)
		direct->plan = plan_decode(result->body, &direct->failure);
}

static void fetch_plan(struct direct *direct)
{
	for (size_t i = 0; i < direct->settings->sockets.count && !direct->plan; i++) {
		direct->is_asking = true;
		call_start(direct->base, direct->settings->sockets.words[i],
			   control_request("plan"), (struct span){ 0 },
			   direct->settings->drivers.timeout, on_plan, direct);
		while (direct->is_asking)
			event_base_loop(direct->base, EVLOOP_ONCE);
	}
	if (!direct->plan)
		log_warning(
			"without a plan (see --plan), copies are purged and none is refreshed: %s",
			direct->failure.text);
}

static void find_rates(void *context, struct span key, double *rates)
{
	const struct direct *direct = context;

	replicas_find_rates(direct->site, direct->plan, NULL, key, rates);
}

static int open_parts(struct direct *direct, struct state *state, struct error *err)
{
	for (size_t id = 1; id < direct->site->node_count; id++)
		if (location_check(direct->site, (node_id)id, err) < 0)
			return -1;
	if (direct->settings->plan && !(direct->plan = plan_load(direct->settings->plan, err)))
		return -1;
	direct->base = event_base_new();
	if (!direct->base)
		return error_set(err, "cannot start an event loop");
	direct->drivers = drivers_open(direct->base, direct->site, &direct->settings->drivers, err);
	if (!direct->drivers)
		return -1;
	direct->routers = routers_open_local(direct->base, direct->site, &direct->settings->sockets,
					     true, &(struct routers_listener){ 0 }, err);
	if (!direct->routers)
		return -1;
	direct->updater = (struct updater){ direct->site,    state,	 direct->drivers,
					    direct->routers, find_rates, .context = direct };
	return updater_init(&direct->updater, direct->base, err);
}

struct direct *direct_open(const struct direct_settings *settings, const struct site *site,
			   struct state *state, struct error *err)
{
	struct direct *direct = mem_alloc(1, sizeof(*direct));

	direct->settings = settings;
	direct->site = site;
	signal(SIGPIPE, SIG_IGN);
	if (open_parts(direct, state, err) < 0) {
		direct_close(direct);
		return NULL;
	}
	fetch_plan(direct);
	return direct;
}

void direct_close(struct direct *direct)
{
	if (!direct)
		return;
	updater_free(&direct->updater);
	if (direct->routers)
		direct->routers->ops->close(direct->routers);
	drivers_close(direct->drivers);
	if (direct->base)
		event_base_free(direct->base);
	plan_free(direct->plan);
	free(direct);
}

static void on_done(void *context, json_t *reply)
{
	((struct direct *)context)->reply = reply;
}

json_t *direct_call(struct direct *direct, json_t *message, struct error *err)
{
	struct buffer line = { 0 };

	control_format(message, &line);
	json_decref(message);
	direct->reply = NULL;
	order_take(&direct->updater, REFRESH_RULE_USUAL, (struct span){ line.data, line.length },
		   on_done, direct);
	buffer_free(&line);
	while (!direct->reply)
		event_base_loop(direct->base, EVLOOP_ONCE);
	if (client_check_reply(direct->reply, err) == 0)
		return direct->reply;
	json_decref(direct->reply);
	return NULL;
}
