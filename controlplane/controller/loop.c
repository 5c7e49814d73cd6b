#include "controlplane/controller/loop.h"

#include <stdlib.h>

#include "common/clock.h"
#include "controlplane/controller/handover.h"
#include "controlplane/controller/timer.h"
#include "controlplane/update/order.h"

/* Rounds that come early are at most this many times as frequent as the timer's. */
#define EARLY_ROUNDS 10
/* Fewer measure the mean distance too roughly to tell a shift. */
#define SHIFT_REQUESTS 1000
/* A run with --once that has measured nothing after this many intervals and seconds gives up. */
#define ONCE_INTERVALS 2
#define ONCE_SECONDS 3
/* The golden ratio, whose multiples fall most evenly between those of 1. */
#define DRY_RUN_PACE 0.618
#define EAGER_INTERVAL 0.25

static bool demand_has_shifted(struct controller *controller, const struct node_set *unavailable)
{
	struct demand *recent;
	bool has_shifted;

	if (controller->measure.recent_requests < SHIFT_REQUESTS)
		return false;
	recent = measure_take_recent(&controller->measure);
	has_shifted = isnan(controller->round.expected_cost) ||
		      verdict_demand_shifted(controller->site, recent, controller->rollout.target,
					     unavailable, controller->round.expected_cost,
					     controller->settings->shift);
	controller->shift_checked = clock_seconds();
	demand_free(recent);
	return has_shifted;
}

/* Why a round is due, or NULL. */
static const char *find_trigger(struct controller *controller, const struct node_set *unavailable)
{
	const struct round *round = &controller->round;
	double now = clock_seconds(), replan = controller->settings->replan;

	if (isinf(round->began))
		return "start";
	if (memcmp(unavailable, &round->unavailable, sizeof(*unavailable)) != 0)
		return "nodes";
	if (now - round->began >= replan)
		return "timer";
	if (now - fmax(round->began, controller->shift_checked) < replan / EARLY_ROUNDS)
		return NULL;
	if (!controller->rollout.target)
		return controller->measure.recent_requests > 0 ? "start" : NULL;
	return demand_has_shifted(controller, unavailable) ? "shift" : NULL;
}

static void consider_round(struct controller *controller)
{
	const struct measure *measure = &controller->measure;
	const struct rollout *rollout = &controller->rollout;
	struct node_set unavailable;
	const char *trigger;

	if (controller->round.is_running || !rollout->is_oriented || rollout->is_asking ||
	    rollout->proposal || !(measure->flushed > measure->first))
		return;
	rollout_find_unavailable(rollout, &unavailable);
	trigger = find_trigger(controller, &unavailable);
	if (!trigger)
		return;
	demand_free(measure_take_recent(&controller->measure));
	round_start(&controller->round, trigger, &unavailable);
}

static void on_round_ended(void *context, bool has_failed)
{
	struct controller *controller = context;

	if (!controller->settings->is_once)
		return;
	controller->status = has_failed ? EXIT_FAILED : EXIT_DONE;
	event_base_loopbreak(controller->base);
}

static bool has_waited_in_vain(const struct controller *controller)
{
	double waited = clock_seconds() - controller->opened;

	return controller->settings->is_once && isinf(controller->round.began) &&
	       waited >= ONCE_INTERVALS * controller->settings->interval && waited > ONCE_SECONDS &&
	       (isnan(controller->measure.first) || !routers_count_reachable(controller->routers));
}

/*
 * A dry run sees only what a router has counted since the real controller's last look, which is
 * next to nothing if it always looks just after that. So it keeps out of step, and hurries while it
 * has only a part of its first second.
 */
static double seconds_to_next_tick(const struct controller *controller)
{
	double interval = controller->settings->interval;

	if (!controller->settings->is_dry_run)
		return interval;
	if (controller->measure.flushed == controller->measure.first)
		interval = fmin(interval, EAGER_INTERVAL);
	return DRY_RUN_PACE * interval;
}

static void on_tick(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct controller *controller = context;

	if (has_waited_in_vain(controller)) {
		log_error("no router reports its demand");
		on_round_ended(controller, true);
		return;
	}
	handover_check(&controller->rollout);
	if (!controller->round.has_history)
		measure_flush(&controller->measure);
	timer_set(controller->timer, seconds_to_next_tick(controller));
	consider_round(controller);
	controller->routers->ops->poll(controller->routers);
	rollout_advance(&controller->rollout);
	updates_mend(&controller->updates);
}

static void on_counted(void *context, double seconds, json_t *counts)
{
	measure_note(&((struct controller *)context)->measure, clock_seconds(), seconds, counts);
}

static void on_views_changed(void *context)
{
	struct controller *controller = context;

	rollout_note_views(&controller->rollout);
	updates_note_views(&controller->updates);
}

static void on_plan_given(void *context, struct span bytes, const struct error *err)
{
	rollout_adopt(&((struct controller *)context)->rollout, bytes, err);
}

static void on_leftovers_given(void *context, struct span bytes)
{
	handover_note_leftovers(&((struct controller *)context)->rollout, bytes);
}

static void on_exclusions_given(void *context, const json_t *objects)
{
	updater_inherit(&((struct controller *)context)->updates.updater, objects);
}

static void on_ordered(void *context, struct span line, routers_answer *answer, void *caller)
{
	struct updates *updates = &((struct controller *)context)->updates;

	order_take(&updates->updater, updates->rule, line, answer, caller);
}

static void on_doubt(void *context, struct span key)
{
	sizes_doubt(&((struct controller *)context)->round.sizes, key);
}

static int open_ends(struct controller *controller, struct error *err)
{
	const struct routers_listener listener = { controller,	       on_counted,
						   on_views_changed,   on_plan_given,
						   on_leftovers_given, on_exclusions_given,
						   on_ordered };
	const struct settings *settings = controller->settings;

	controller->drivers =
		drivers_open(controller->base, controller->site, &settings->drivers, err);
	if (!controller->drivers)
		return -1;
	controller->routers = routers_open(controller->base, controller->site, &settings->sockets,
					   settings->is_dry_run, &listener, err);
	if (!controller->routers)
		return -1;
	if (!settings->metrics.text)
		return 0;
	controller->metrics = metrics_server_open(controller->base, &settings->metrics,
						  controller_write_metrics, controller, err);
	return controller->metrics ? 0 : -1;
}

static int open_parts(struct controller *controller, struct state *state, struct error *err)
{
	const struct settings *settings = controller->settings;
	const struct site *site = controller->site;

	measure_init(&controller->measure, site,
		     (struct history_limits){ .pairs = settings->pairs,
					      .forgets = true,
					      .window = (int64_t)ceil(settings->window) });
	controller->rollout = (struct rollout){ settings,
						site,
						state,
						controller->routers,
						controller->drivers,
						on_doubt,
						.context = controller };
	controller->round = (struct round){ settings,
					    site,
					    state,
					    &controller->measure,
					    &controller->rollout,
					    on_round_ended,
					    .context = controller };
	if (round_init(&controller->round, controller->base, controller->drivers, err) < 0)
		return -1;
	if (rollout_init(&controller->rollout, controller->base, err) < 0)
		return -1;
	return updates_init(&controller->updates, controller->base, &controller->rollout, err);
}

struct controller *controller_open(struct event_base *base, const struct settings *settings,
				   const struct site *site, struct state *state, struct error *err)
{
	struct controller *controller = mem_alloc(1, sizeof(*controller));

	controller->settings = settings;
	controller->site = site;
	controller->base = base;
	controller->timer = evtimer_new(base, on_tick, controller);
	if (open_ends(controller, err) < 0 || open_parts(controller, state, err) < 0) {
		controller_close(controller);
		return NULL;
	}
	controller->opened = clock_seconds();
	timer_set(controller->timer, 0);
	return controller;
}

void controller_close(struct controller *controller)
{
	if (!controller)
		return;
	updates_free(&controller->updates);
	round_free(&controller->round);
	rollout_free(&controller->rollout);
	measure_free(&controller->measure);
	metrics_server_close(controller->metrics);
	if (controller->routers)
		controller->routers->ops->close(controller->routers);
	drivers_close(controller->drivers);
	event_free(controller->timer);
	free(controller);
}
