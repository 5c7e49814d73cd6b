/* What the agent learns from its router, and passes on. */
#include <stdlib.h>

#include "common/clock.h"
#include "config/control.h"
#include "controlplane/client.h"
#include "controlplane/fleet/agent/agent.h"
#include "controlplane/fleet/slices.h"

#define DEMAND_FRAME_BYTES 64 /* around the counts */

static json_t *nodes_in_state(const json_t *nodes, const char *wanted)
{
	json_t *names = json_array();

	for (size_t i = 0; i < json_array_size(nodes); i++) {
		const char *name, *state;

		if (!json_unpack(json_array_get(nodes, i), "{ss ss}", "name", &name, "state",
				 &state) &&
		    strcmp(state, wanted) == 0)
			json_array_append_new(names, json_string(name));
	}
	return names;
}

/* The router's uptime places its start between these two moments, on the clock that both share. */
static void note_start(struct agent *agent, double earliest, double latest)
{
	if (agent->router_life && earliest <= agent->router_started)
		return;
	agent->router_life++;
	agent->router_started = latest;
	agent->knows_exclusions = false;
	agent->report.exclusions = 0;
	agent->loader.retry_after = 0;
}

void agent_look_at_router(struct agent *agent)
{
	struct report *report = &agent->report;
	double asked = clock_seconds(), uptime = 0;
	const char *plan = "";
	struct error err;
	json_t *status =
		client_call(agent->socket, control_request("status"), (struct span){ 0 }, &err);

	report->is_up = status != NULL;
	if (!status) {
		complaint_raise(&agent->about_router, &err);
		return;
	}
	complaint_clear(&agent->about_router, agent->socket, "the router answers again");
	json_unpack(status, "{sF s{ss}}", "uptime", &uptime, "plan", "id", &plan);
	note_start(agent, asked - uptime, clock_seconds() - uptime);
	report->plan = strtoull(plan, NULL, 16);
	report_free(report);
	report->down = nodes_in_state(json_object_get(status, "nodes"), "down");
	report->drained = nodes_in_state(json_object_get(status, "nodes"), "drained");
	json_decref(status);
}

static const char *worst_trouble(const struct agent *agent)
{
	const struct complaint *const ranked[] = { &agent->about_router, &agent->about_plan,
						   &agent->about_exclusions, &agent->about_drains };

	for (size_t i = 0; i < ARRAY_SIZE(ranked); i++)
		if (complaint_stands(ranked[i]))
			return ranked[i]->last.text;
	return "";
}

void agent_report(struct agent *agent)
{
	struct report *report = &agent->report;
	double now = clock_seconds();
	json_t *message;

	report->version = report->plan == agent->highest_plan ? report->highest : 0;
	snprintf(report->trouble, sizeof(report->trouble), "%.*s", (int)sizeof(report->trouble) - 1,
		 worst_trouble(agent));
	message = report_format(report);
	if (json_equal(message, agent->reported) &&
	    now - agent->reported_at < agent->link.fleet->heartbeat) {
		json_decref(message);
		return;
	}
	json_decref(agent->reported);
	agent->reported = json_incref(message);
	agent->reported_at = now;
	link_tell(&agent->link, link_subject(&agent->link, STREAM_REPORTS ".%s", agent->name),
		  message);
}

void agent_send_demand(struct agent *agent)
{
	size_t room = link_message_bytes(&agent->link) - DEMAND_FRAME_BYTES, next = 0;
	json_t *request, *reply, *counts;
	struct error err;

	if (!agent->report.is_up)
		return;
	request = control_request("demand");
	json_object_set_new(request, "reset", json_true());
	reply = client_call(agent->socket, request, (struct span){ 0 }, &err);
	if (!reply) {
		complaint_raise(&agent->about_demand, &err);
		return;
	}
	complaint_clear(&agent->about_demand, "demand", "in order again");
	counts = json_object_get(reply, "counts");
	/* No counts are news too: they tell a lull from an outage. */
	do
		link_tell(&agent->link, link_subject(&agent->link, "demand.%s", agent->name),
			  json_pack("{sO so}", "seconds", json_object_get(reply, "seconds"),
				    "counts", slices_take(counts, &next, room)));
	while (next < json_array_size(counts));
	json_decref(reply);
}
