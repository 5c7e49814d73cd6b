/* treeline fleet agent */
#include "controlplane/fleet/agent/agent.h"

#include <errno.h>
#include <math.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "common/clock.h"
#include "config/control.h"
#include "controlplane/cli/output.h"
#include "controlplane/fleet/commands/session.h"

/* Not in the agent, since a signal or the library's thread may come at any time. */
static sem_t alarm_bell;
static atomic_bool must_stop, is_polled;

void agent_wake(void)
{
	sem_post(&alarm_bell);
}

static void on_signal(int number UNUSED)
{
	must_stop = true;
	agent_wake();
}

/* Calls only hurry the next turn on, so one that is lost costs a heartbeat at most. */
static void on_call(natsConnection *connection UNUSED, natsSubscription *calls UNUSED,
		    natsMsg *call, void *context UNUSED)
{
	if (strcmp(link_last_word(call), "demand") == 0)
		is_polled = true;
	natsMsg_Destroy(call);
	agent_wake();
}

static int read_head(struct agent *agent, struct error *err)
{
	struct head fresh = { 0 };
	bool is_restored;

	if (head_read(&agent->link, false, &fresh, err) < 0)
		return -1;
	is_restored = head_is_restored(&fresh, agent->head.revision, &agent->past_revision);
	agent->knows_exclusions &= !is_restored;
	if (is_restored || fresh.store != agent->head.store ||
	    fresh.revision > agent->head.revision)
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

/* One turn serves all that rang meanwhile. */
static void wait_for_turn(double seconds)
{
	double whole, fraction = modf(clock_seconds() + seconds, &whole);

	sem_clockwait(&alarm_bell, CLOCK_MONOTONIC,
		      &(struct timespec){ (time_t)whole, (long)(fraction * 1e9) });
	while (sem_trywait(&alarm_bell) == 0)
		continue;
}

static int follow(struct agent *agent, struct error *err)
{
	natsSubscription *calls = NULL;
	natsStatus status;

	sem_init(&alarm_bell, 0, 0);
	status = natsConnection_Subscribe(&calls, agent->link.connection,
					  link_subject(&agent->link, "call.*").text, on_call, NULL);
	if (status != NATS_OK)
		return link_fail(&agent->link, status, "subscribe", err);
	signal(SIGINT, on_signal);
	signal(SIGTERM, on_signal);
	log_info("%s follows the fleet %s", agent->name, agent->link.fleet->name);
	while (!must_stop && !link_is_dead(&agent->link)) {
		take_turn(agent);
		wait_for_turn(agent->link.fleet->heartbeat);
		if (atomic_exchange(&is_polled, false))
			agent_send_demand(agent);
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
	report_free(&agent->report);
	json_decref(agent->reported);
	json_decref(agent->drains);
	head_free(&agent->head);
	free(agent->state_path);
}

int fleet_command_agent(int argc, char **argv)
{
	char host[FLEET_NAME_SIZE];
	struct agent agent = { .report.takes_zstd = true };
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
