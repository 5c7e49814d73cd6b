/* The running controller: its parts, and the timer that drives them. */
#pragma once

#include "controlplane/controller/round.h"
#include "controlplane/controller/updates.h"

struct controller {
	const struct settings *settings;
	const struct site *site;
	struct event_base *base;
	struct event *timer;
	struct drivers *drivers;
	struct routers *routers;
	struct metrics_server *metrics;
	struct measure measure;
	struct rollout rollout;
	struct round round;
	struct updates updates;

	double opened, shift_checked;
	int status; /* for when it ends the loop itself */
};

/* Borrows all that it is given. The controller runs while the caller runs the loop. */
struct controller *controller_open(struct event_base *base, const struct settings *settings,
				   const struct site *site, struct state *state, struct error *err);
void controller_close(struct controller *controller);

/* A metrics_writer, whose context is the controller. */
void controller_write_metrics(struct metrics *page, void *context);
