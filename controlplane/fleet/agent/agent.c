/* treeline fleet agent */
#include "controlplane/fleet/agent/agent.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "common/clock.h"
#include "config/control.h"
#include "controlplane/cli/output.h"
#include "controlplane/fleet/commands/session.h"

#define NAP_SECONDS 0.2 /* between two looks for a signal */
#define LOADING_NAP_SECONDS 0.005

static volatile sig_atomic_t must_stop;

static void on_signal(int number UNUSED)
{
	must_stop = true;
}

/* A server that has been cut off from the others may answer with a head from the past. */
static int read_head(struct agent *agent, struct error *err)
{
	struct head fresh = { 0 };

	if (head_read(&agent->link, false, &fresh, err) < 0)
		return -1;
	if (fresh.store != agent->head.store || fresh.revision > agent->head.revision)
		head_copy(&agent->head, &fresh);
	head_free(&fresh);
	return 0;
}

static void take_turn(struct agent *agent)
{
	struct error err;

	if (agent->loader.is_done)
		agent_end_load(agent);
	agent_look_at_router(agent);
	agent_report(agent);
	if (read_head(agent, &err) < 0) {
		complaint_raise(&agent->about_link, &err);
		return;
	}
	complaint_clear(&agent->about_link, "NATS", "in order again");
	if (!agent->report.is_up || !agent->head.store)
		return;
	agent_follow_exclusions(agent);
	agent_follow_drains(agent);
	agent_follow_plan(agent);
	agent_report(agent);
}

/* Calls only hurry the next turn on, so one that is lost costs a heartbeat at most. */
static void wait_for_turn(struct agent *agent, natsSubscription *calls)
{
	double end = clock_seconds() + agent->link.fleet->heartbeat;
	bool has_changed = false, is_polled = false;

	while (!must_stop && !has_changed && !is_polled && !agent->loader.is_done &&
	       clock_seconds() < end) {
		double nap = agent->loader.is_running ? LOADING_NAP_SECONDS : NAP_SECONDS;

		for (natsMsg *call = link_next(calls, MIN(nap, end - clock_seconds())); call;
		     call = link_next(calls, 0)) {
			has_changed |= strcmp(link_last_word(call), "changed") == 0;
			is_polled |= strcmp(link_last_word(call), "demand") == 0;
			natsMsg_Destroy(call);
		}
	}
	if (is_polled)
		agent_send_demand(agent);
}

static int follow(struct agent *agent, struct error *err)
{
	natsSubscription *calls =
		link_listen(&agent->link, link_subject(&agent->link, "call.*"), err);

	if (!calls)
		return -1;
	signal(SIGINT, on_signal);
	signal(SIGTERM, on_signal);
	log_info("%s follows the fleet %s", agent->name, agent->link.fleet->name);
	while (!must_stop && !link_is_dead(&agent->link)) {
		take_turn(agent);
		wait_for_turn(agent, calls);
	}
	if (agent->loader.is_running)
		agent_end_load(agent);
	natsSubscription_Destroy(calls);
	return must_stop ? 0 : link_check(&agent->link, err);
}

static int open_state(struct agent *agent, const char *folder, struct error *err)
{
	struct buffer path = { 0 };

	if (!folder)
		return 0;
	if (mkdir(folder, 0750) < 0 && errno != EEXIST)
		return error_errno(err, "%s: cannot make the folder", folder);
	buffer_printf(&path, "%s/fleet-%s.version", folder, agent->link.fleet->name);
	agent->state_path = path.data;
	return agent_recall_version(agent, err);
}

static void agent_free(struct agent *agent)
{
	json_decref(agent->report.down);
	json_decref(agent->report.drained);
	json_decref(agent->reported);
	json_decref(agent->drains);
	head_free(&agent->head);
	free(agent->state_path);
}

int fleet_command_agent(int argc, char **argv)
{
	char host[FLEET_NAME_SIZE];
	struct agent agent = { 0 };
	struct session session = { .options.is_patient = true };
	const char *state = NULL;
	const struct option_spec options[] = {
		OPTIONS_SESSION(&session),
		{ "name", "NAME", "of this router in the fleet; by default the host's",
		  .text = &agent.name },
		{ "socket", "PATH", "the router's control socket", .text = &agent.socket },
		{ "state", "DIR", "where the highest version is kept", .text = &state },
		{ 0 },
	};
	const struct usage usage = { "treeline fleet agent", "--site FILE [OPTION...]",
				     "Keeps one router in step with its fleet.",
				     .options = options };
	int status = options_parse(&usage, argc, argv);
	struct error err;

	if (status != OPTIONS_GO_ON)
		return status;
	agent.name = agent.name ?: link_host_name(host);
	agent.socket = agent.socket ?: CONTROL_SOCKET_DEFAULT;
	if (site_check_fleet_name(agent.name, &err) < 0)
		return options_refuse(&usage, "--name: %s", err.text);
	if (strcmp(agent.name, LINK_OPERATOR) == 0)
		return options_refuse(&usage, "--name: \"%s\" is kept for controllers", agent.name);
	session.options.role = agent.name;
	if (session_open(&session, &err) < 0)
		return output_failure(&err);
	agent.link = session.link;
	status = open_state(&agent, state, &err) < 0 || follow(&agent, &err) < 0
			 ? output_failure(&err)
			 : EXIT_DONE;
	agent_free(&agent);
	session_close(&session);
	return status;
}
