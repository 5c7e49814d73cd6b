/* treeline controller */
#include <event2/event.h>
#include <signal.h>

#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/controller/drivers/location.h"
#include "controlplane/controller/loop.h"

struct process {
	struct settings settings;
	struct state state;
	struct event_base *base;
	struct site *site, *next_site;
};

static struct site *load_site(const struct settings *settings, struct error *err)
{
	struct site *site = site_load(settings->site, err);
	struct amount budget;
	int result = site ? placement_budget(site, &settings->placement, &budget, err) : -1;

	for (size_t id = 1; result == 0 && id < site->node_count; id++)
		result = location_check(site, (node_id)id, err);
	if (result == 0)
		return site;
	site_free(site);
	return NULL;
}

static void on_signal(evutil_socket_t number, short what UNUSED, void *context)
{
	struct process *process = context;
	struct error err;

	if (number == SIGHUP) {
		process->next_site = load_site(&process->settings, &err);
		if (!process->next_site) {
			log_error("%s; the old site stays", err.text);
			return;
		}
		log_info("%s: read again", process->settings.site);
	}
	event_base_loopbreak(process->base);
}

/* A new site starts a new controller, which resumes from the stored state as after any restart. */
static int run_sites(struct process *process)
{
	for (;;) {
		struct error err;
		int status;
		struct controller *controller = controller_open(
			process->base, &process->settings, process->site, &process->state, &err);

		if (!controller)
			return output_failure(&err);
		event_base_dispatch(process->base);
		status = controller->status;
		controller_close(controller);
		if (!process->next_site)
			return status;
		site_free(process->site);
		process->site = process->next_site;
		process->next_site = NULL;
	}
}

static int run_loop(struct process *process)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP };
	struct event *signals[ARRAY_SIZE(numbers)];
	int status;

	process->base = event_base_new();
	if (!process->base) {
		log_error("cannot start an event loop");
		return EXIT_FAILED;
	}
	signal(SIGPIPE, SIG_IGN);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		signals[i] = evsignal_new(process->base, numbers[i], on_signal, process);
		event_add(signals[i], NULL);
	}
	status = run_sites(process);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		event_free(signals[i]);
	event_base_free(process->base);
	return status;
}

static int run(struct process *process)
{
	const struct settings *settings = &process->settings;
	struct error err;
	int status;

	process->site = load_site(settings, &err);
	if (!process->site)
		return output_failure(&err);
	if (state_open(&process->state, settings->state, settings->is_dry_run, &err) < 0)
		status = output_failure(&err);
	else
		status = run_loop(process);
	state_close(&process->state);
	site_free(process->site);
	return status;
}

int command_controller(int argc, char **argv)
{
	struct process process = { 0 };
	int status = settings_parse(&process.settings, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = run(&process);
	settings_free(&process.settings);
	return status;
}
