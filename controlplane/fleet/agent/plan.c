/* Following the plan. A version below the highest that the router has served is never loaded. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/client.h"
#include "controlplane/fleet/agent/agent.h"
#include "controlplane/fleet/stages.h"

#define STATE_BYTES 4096

int agent_recall_version(struct agent *agent, struct error *err)
{
	struct buffer text = { 0 };
	const char *plan;
	json_t *state;
	int result;

	if (access(agent->state_path, F_OK) < 0 && errno == ENOENT)
		return 0;
	if (file_read(agent->state_path, STATE_BYTES, &text, err) < 0)
		return -1;
	state = json_loadb(text.data, text.length, 0, NULL);
	result = json_unpack(state, "{sI ss}", "version", &agent->report.highest, "plan", &plan);
	if (result == 0)
		agent->highest_plan = strtoull(plan, NULL, 16);
	else
		error_write(err, "%s: is damaged; remove it to take whatever plan the fleet has",
			    agent->state_path);
	json_decref(state);
	buffer_free(&text);
	return result;
}

static void note_served(struct agent *agent, const struct release *release)
{
	struct buffer text = { 0 };
	char plan[PLAN_ID_TEXT];
	struct error err;

	agent->report.refused = 0;
	agent->about_plan = (struct complaint){ 0 };
	if (agent->report.highest == release->version && agent->highest_plan == release->plan)
		return;
	agent->report.highest = release->version;
	agent->highest_plan = release->plan;
	log_info("serving version %" PRIu64 ", plan %s", release->version,
		 plan_id_format(release->plan, plan));
	buffer_printf(&text, "{\"version\": %" PRIu64 ", \"plan\": \"%s\"}\n", release->version,
		      plan);
	if (agent->state_path && file_replace(agent->state_path, text.data, text.length, &err) < 0)
		log_warning("%s", err.text);
	buffer_free(&text);
}

static void *load(void *context)
{
	struct agent *agent = context;
	struct loader *loader = &agent->loader;
	struct buffer bytes = { 0 };

	loader->outcome = LOADER_NOT_FETCHED;
	if (parcel_get(&agent->link, STREAM_PLANS, &loader->release.parcel, &bytes, &loader->err) ==
	    0) {
		json_t *reply =
			client_call(agent->socket, control_request("load"),
				    (struct span){ bytes.data, bytes.length }, &loader->err);

		loader->outcome = reply ? LOADER_LOADED : LOADER_NOT_LOADED;
		json_decref(reply);
	}
	buffer_free(&bytes);
	loader->is_done = true;
	agent_wake();
	return NULL;
}

/* A router that lives on after a failed load has refused the plan. One that does not is down. */
static void note_failure(struct agent *agent)
{
	const struct site_fleet *fleet = agent->link.fleet;
	struct loader *loader = &agent->loader;
	bool is_refused;

	agent_look_at_router(agent);
	is_refused = loader->outcome == LOADER_NOT_LOADED && agent->report.is_up &&
		     agent->router_life == loader->router_life;
	if (is_refused)
		agent->report.refused = loader->release.version;
	loader->failed_version = loader->release.version;
	loader->retry_after = clock_seconds() + (is_refused ? fleet->lease : fleet->heartbeat);
	error_write_prefix(&loader->err, "%s version %" PRIu64,
			   is_refused ? "refused" : "cannot get", loader->release.version);
	complaint_raise(&agent->about_plan, &loader->err);
}

void agent_end_load(struct agent *agent)
{
	struct loader *loader = &agent->loader;

	pthread_join(loader->thread, NULL);
	loader->is_running = false;
	loader->is_done = false;
	if (loader->outcome == LOADER_LOADED)
		note_served(agent, &loader->release);
	else
		note_failure(agent);
}

static void start_load(struct agent *agent, const struct release *release)
{
	struct loader *loader = &agent->loader;

	if (release->version == loader->failed_version && clock_seconds() < loader->retry_after)
		return;
	loader->release = *release;
	loader->router_life = agent->router_life;
	loader->is_running = pthread_create(&loader->thread, NULL, load, agent) == 0;
	if (!loader->is_running)
		log_warning("cannot start a thread to load the plan");
}

void agent_follow_plan(struct agent *agent)
{
	const struct release *release = stages_release_for(&agent->head, agent->name);
	struct error err;

	if (agent->loader.is_running)
		return;
	if (agent->report.highest > agent->head.version) {
		error_write(&err,
			    "the fleet has gone back from version %" PRIu64 " to %" PRIu64
			    "; waiting for a new plan",
			    agent->report.highest, agent->head.version);
		complaint_raise(&agent->about_plan, &err);
	}
	if (!release->version || release->version < agent->report.highest)
		return;
	if (release->plan == agent->report.plan)
		note_served(agent, release);
	else
		start_load(agent, release);
}
