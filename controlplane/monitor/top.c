/* treeline top */
#include <stdio.h>

#include "common/clock.h"
#include "common/options.h"
#include "config/control.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/client.h"
#include "controlplane/monitor/terminal.h"
#include "controlplane/monitor/view.h"

#define SHORTEST_INTERVAL 0.05
#define LONGEST_INTERVAL 3600.0

struct top {
	const char *socket;
	double interval;
	uint64_t count; /* 0 for no end */
	bool json;
	struct terminal terminal;
};

static void forget(struct reading *reading)
{
	json_decref(reading->status);
	json_decref(reading->stats);
	*reading = (struct reading){ 0 };
}

static int take_reading(const struct top *top, struct reading *reading, struct error *err)
{
	const struct span none = { 0 };

	reading->status = client_call(top->socket, control_request("status"), none, err);
	reading->stats = reading->status
				 ? client_call(top->socket, control_request("stats"), none, err)
				 : NULL;
	reading->time = clock_seconds();
	return reading->stats ? 0 : -1;
}

static void show(const struct top *top, json_t *view)
{
	if (top->json) {
		json_dumpf(view, stdout, JSON_COMPACT | JSON_REAL_PRECISION(15));
		putchar('\n');
	} else {
		view_print(view, terminal_clear(&top->terminal));
	}
	json_decref(view);
}

/* On a screen, it outlasts a restart of the router. */
static int watch(struct top *top, struct reading *before, struct error *err)
{
	for (uint64_t shown = 0; !top->count || shown < top->count; shown++) {
		struct reading now;
		int result;

		if (!terminal_wait(&top->terminal, top->interval))
			break;
		result = take_reading(top, &now, err);
		if (result == 0) {
			show(top, view_make(before, &now));
		} else if (top->terminal.is_screen) {
			terminal_clear(&top->terminal);
			puts(err->text);
		}
		forget(before);
		*before = now;
		if (result < 0 && !top->terminal.is_screen)
			return -1;
	}
	return 0;
}

static int run(struct top *top)
{
	struct reading reading;
	struct error err;
	int result = take_reading(top, &reading, &err);

	if (result == 0) {
		terminal_open(&top->terminal, !top->json && !top->count);
		if (top->terminal.is_screen) {
			terminal_clear(&top->terminal);
			puts("Measuring. Press q to leave.");
		}
		result = watch(top, &reading, &err);
		terminal_close(&top->terminal);
	}
	forget(&reading);
	return result < 0 ? output_failure(&err) : EXIT_DONE;
}

int command_top(int argc, char **argv)
{
	struct top top = { .interval = 1 };
	const char *interval = NULL, *count = NULL;
	const struct option_spec options[] = {
		{ "socket", "PATH", "the router's control socket (" CONTROL_SOCKET_DEFAULT ")",
		  .text = &top.socket },
		{ "interval", "SECONDS", "the time between pictures (1)", .text = &interval },
		{ "count", "N", "print this many pictures as plain text, and stop",
		  .text = &count },
		OPTION_JSON(&top.json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline top", "[--socket PATH] [--interval SECONDS] [--count N] [--json]",
		"Shows a router's rates, and each node's load against its limit. Press q to leave.",
		.options = options
	};
	int status = options_parse(&usage, argc, argv);

	if (status != OPTIONS_GO_ON)
		return status;
	if (interval && (!text_to_double(interval, &top.interval) ||
			 top.interval < SHORTEST_INTERVAL || top.interval > LONGEST_INTERVAL))
		return options_refuse(&usage, "--interval: \"%s\" is not from %g to %g seconds",
				      interval, SHORTEST_INTERVAL, LONGEST_INTERVAL);
	if (count && (!text_to_u64(count, &top.count) || !top.count))
		return options_refuse(&usage, "--count: \"%s\" is not a whole number from 1",
				      count);
	if (!top.socket)
		top.socket = CONTROL_SOCKET_DEFAULT;
	return run(&top);
}
