#include "controlplane/controller/rollout/rollout.h"

#include "common/clock.h"
#include "config/plan/file.h"
#include "controlplane/controller/demand/verdict.h"
#include "controlplane/controller/events.h"
#include "controlplane/controller/rollout/compose.h"
#include "controlplane/controller/rollout/resume.h"
#include "controlplane/controller/timer.h"

/* A survey reads the whole ledger, so news is gathered for a moment. */
#define WAKE_SECONDS 0.05

static void wake(void *context)
{
	struct rollout *rollout = context;

	if (!evtimer_pending(rollout->wake, NULL))
		timer_set(rollout->wake, WAKE_SECONDS);
}

void rollout_merge(struct rollout *rollout, const struct plan *plan, unsigned int flags)
{
	ledger_merge(&rollout->ledger, rollout->site, plan, flags);
	filler_reorder(&rollout->filler);
}

static void take_proposal(struct rollout *rollout)
{
	plan_free(rollout->target);
	demand_free(rollout->target_demand);
	rollout->target = rollout->proposal;
	rollout->target_demand = rollout->proposal_demand;
	rollout->proposal = NULL;
	rollout->proposal_demand = NULL;
	rollout->target_fits = verdict_plan_fits(rollout->site, rollout->target);
	rollout->is_settled = false;
	rollout_merge(rollout, rollout->target, COPY_WANTED);
}

/* The jobs. Each has a part for the task's thread, and a part for the loop. */

static int store_plan(struct rollout *rollout, const char *name, struct plan *plan)
{
	struct rollout_job *job = &rollout->job;

	buffer_free(&job->bytes);
	if (plan_encode(plan, &job->bytes, &job->err) < 0)
		return error_prefix(&job->err, "%s", name);
	return state_write(rollout->state, name, &job->bytes, &job->err);
}

static void store_copies(void *context)
{
	struct rollout *rollout = context;
	struct plan *copies = ledger_to_plan(&rollout->job.ledger, rollout->site);

	rollout->job.result = store_plan(rollout, STATE_COPIES, copies);
	plan_free(copies);
}

static void store_proposal(void *context)
{
	struct rollout *rollout = context;

	ledger_merge(&rollout->job.ledger, rollout->site, rollout->proposal, COPY_PRESENT);
	store_copies(rollout);
	if (rollout->job.result == 0)
		rollout->job.result = store_plan(rollout, STATE_TARGET, rollout->proposal);
}

static void store_live(void *context)
{
	struct rollout *rollout = context;
	struct rollout_job *job = &rollout->job;
	struct plan *plan = compose_plan(rollout->site, &job->ledger, rollout->target,
					 rollout->target_demand, &job->live.is_whole);

	job->result = plan_encode(plan, &job->bytes, &job->err);
	job->live = (struct live_plan){ plan->id, plan->summary.cost, plan->object_count,
					job->live.is_whole };
	if (job->result == 0 && plan->id != rollout->live.id)
		job->result = state_write(rollout->state, STATE_LIVE, &job->bytes, &job->err);
	plan_free(plan);
}

static void start_job(struct rollout *rollout, task_step *work, task_step *done)
{
	rollout->job.ledger = ledger_snapshot(&rollout->ledger);
	task_start(&rollout->task, work, done);
}

static void end_job(struct rollout *rollout)
{
	struct rollout_job *job = &rollout->job;

	if (job->result < 0) {
		error_write_prefix(&job->err, "plans stay as they are until this is mended");
		complaint_raise(&rollout->cannot_store, &job->err);
		rollout->stores_after = clock_seconds() + rollout->settings->interval;
	} else {
		complaint_clear(&rollout->cannot_store, rollout->state->folder, "writable again");
	}
	ledger_free(&job->ledger);
	buffer_free(&job->bytes);
	rollout_advance(rollout);
}

static void on_copies_stored(void *context)
{
	struct rollout *rollout = context;

	rollout->filler.has_purged |= rollout->job.result < 0;
	end_job(rollout);
}

static void on_proposal_stored(void *context)
{
	struct rollout *rollout = context;

	if (rollout->job.result == 0)
		take_proposal(rollout);
	end_job(rollout);
}

static void publish(struct rollout *rollout, struct span bytes)
{
	const struct live_plan *live = &rollout->live;
	char id[PLAN_ID_TEXT];

	plan_id_format(live->id, id);
	rollout->is_settled = false;
	rollout->routers->ops->publish(rollout->routers, live->id, bytes);
	event_print(rollout->settings->json, "published",
		    json_pack("{ss sf sI sb}", "plan", id, "cost", live->cost, "objects",
			      (json_int_t)live->objects, "whole", live->is_whole),
		    "published plan %s, with %zu objects and a mean distance of %.4g%s", id,
		    live->objects, live->cost,
		    live->is_whole ? "" : "; some copies are yet to come");
}

static void on_live_stored(void *context)
{
	struct rollout *rollout = context;
	const struct rollout_job *job = &rollout->job;
	bool is_new = job->live.id != rollout->live.id;

	if (job->result < 0) {
		filler_note_news(&rollout->filler);
		end_job(rollout);
		return;
	}
	for (size_t i = 0; i < rollout->ledger.count; i++) {
		struct copy *copy = &rollout->ledger.copies[i];

		copy->flags =
			(copy->flags & ~COPY_ROUTED) | (job->ledger.copies[i].flags & COPY_ROUTED);
	}
	rollout->live = job->live;
	if (is_new)
		publish(rollout, (struct span){ job->bytes.data, job->bytes.length });
	end_job(rollout);
}

/* The steps. */

static bool has_strayed(const struct rollout *rollout)
{
	for (size_t i = 0; i < rollout->routers->count; i++) {
		const struct router_view *view = &rollout->routers->views[i];
		uint64_t id = view->is_reachable ? view->plan_id : 0;

		if (id && id != rollout->live.id && id != rollout->served_id)
			return true;
	}
	return false;
}

/* A grace begins once no router names the copy, and anew if one turns up with some other plan. */
static void time_graces(struct rollout *rollout)
{
	const struct settings *settings = rollout->settings;
	bool all_serve = rollout->live.id &&
			 routers_all_serve(rollout->routers, rollout->live.id, settings->patience);
	bool restarts = !all_serve && has_strayed(rollout);
	double end = clock_seconds() + settings->grace;

	rollout->filler.may_purge = all_serve;
	if (all_serve)
		rollout->served_id = rollout->live.id;
	for (size_t i = 0; (all_serve || restarts) && i < rollout->ledger.count; i++) {
		struct copy *copy = &rollout->ledger.copies[i];

		if (!(copy->flags & (COPY_WANTED | COPY_ROUTED)))
			copy->due = restarts ? INFINITY : isinf(copy->due) ? end : copy->due;
	}
}

static size_t count_pending(const struct rollout *rollout)
{
	size_t pending = 0;

	for (size_t id = 1; id < rollout->site->node_count; id++)
		if (isinf(rollout->filler.nodes[id].lost_since))
			pending += rollout->filler.nodes[id].to_warm +
				   rollout->filler.nodes[id].to_purge;
	return pending;
}

static void note_settled(struct rollout *rollout)
{
	char id[PLAN_ID_TEXT];

	if (rollout->is_settled || !rollout->filler.may_purge || !rollout->live.is_whole)
		return;
	rollout->is_settled = true;
	plan_id_format(rollout->live.id, id);
	event_print(rollout->settings->json, "settled", json_pack("{ss}", "plan", id),
		    "the routers serve plan %s, and the nodes that are up hold just its copies",
		    id);
}

/* A long warm-up goes live in steps, so that its first copies are of use before its last come. */
static bool is_time_to_swap(const struct rollout *rollout)
{
	double age = clock_seconds() - rollout->filler.news_since;

	return rollout->target_fits && age >= 0 &&
	       (age > rollout->settings->replan || !filler_is_warming(&rollout->filler));
}

static void take_next_step(struct rollout *rollout)
{
	if (rollout->proposal) {
		start_job(rollout, store_proposal, on_proposal_stored);
	} else if (is_time_to_swap(rollout)) {
		rollout->filler.news_since = INFINITY;
		start_job(rollout, store_live, on_live_stored);
	} else if (count_pending(rollout)) {
		return;
	} else if (rollout->filler.has_purged) {
		rollout->filler.has_purged = false;
		start_job(rollout, store_copies, on_copies_stored);
	} else {
		note_settled(rollout);
	}
}

void rollout_advance(struct rollout *rollout)
{
	if (rollout->settings->is_dry_run) {
		if (rollout->proposal && !rollout->is_target_lent)
			take_proposal(rollout);
		return;
	}
	if (!rollout->is_oriented)
		return;
	time_graces(rollout);
	filler_survey(&rollout->filler);
	if (!rollout->task.is_running && clock_seconds() >= rollout->stores_after)
		take_next_step(rollout);
}

static void on_wake(evutil_socket_t fd UNUSED, short what UNUSED, void *rollout)
{
	rollout_advance(rollout);
}

void rollout_propose(struct rollout *rollout, struct plan *plan, struct demand *demand)
{
	rollout->proposal = plan;
	rollout->proposal_demand = demand;
	rollout_advance(rollout);
}

/* Without a live plan of its own it takes over a router's, and a dry run follows the router's. */
static void orient(struct rollout *rollout)
{
	struct routers *routers = rollout->routers;

	if (rollout->is_asking || (rollout->is_oriented && !rollout->settings->is_dry_run))
		return;
	for (size_t i = 0; i < routers->count; i++) {
		const struct router_view *view = &routers->views[i];

		if (!view->is_reachable || !view->plan_id)
			continue;
		rollout->is_asking = view->plan_id != rollout->asked_id;
		rollout->asked_id = view->plan_id;
		if (rollout->is_asking)
			routers->ops->ask_plan(routers, i);
		return;
	}
	rollout->is_oriented |= routers_count_reachable(routers) > 0;
}

void rollout_adopt(struct rollout *rollout, struct span bytes, const struct error *refusal)
{
	struct error err = *refusal;
	struct plan *plan = bytes.length ? plan_decode(bytes, &err) : NULL;

	rollout->is_asking = false;
	rollout->is_oriented = true;
	if (!plan) {
		log_warning("cannot take over the router's plan, so its copies stay unknown: %s",
			    err.text);
		return;
	}
	if (!rollout->settings->is_dry_run)
		rollout_merge(rollout, plan, COPY_SERVING);
	if (rollout->target && !rollout->settings->is_dry_run) {
		plan_free(plan);
		return;
	}
	plan_free(rollout->proposal);
	rollout_propose(rollout, plan, NULL);
}

void rollout_note_views(struct rollout *rollout)
{
	bool sees = routers_count_reachable(rollout->routers) > 0;

	for (size_t id = 1; sees && id < rollout->site->node_count; id++)
		filler_set_avoided(&rollout->filler, (node_id)id,
				   routers_avoid(rollout->routers, (node_id)id));
	if (!routers_all_serve(rollout->routers, rollout->live.id, rollout->settings->patience))
		time_graces(rollout);
	orient(rollout);
	wake(rollout);
}

void rollout_find_unavailable(const struct rollout *rollout, struct node_set *nodes)
{
	double limit = clock_seconds() - rollout->settings->patience;

	*nodes = (struct node_set){ 0 };
	for (size_t id = 1; id < rollout->site->node_count; id++)
		if (rollout->filler.nodes[id].lost_since <= limit)
			node_set_add(nodes, (node_id)id);
}

static void pass_doubt_on(void *context, struct span key)
{
	const struct rollout *rollout = context;

	rollout->doubts(rollout->context, key);
}

int rollout_init(struct rollout *rollout, struct event_base *base, struct error *err)
{
	rollout->filler =
		(struct filler){ rollout->settings, rollout->site, &rollout->ledger,
				 rollout->drivers, .listener = { rollout, wake, pass_doubt_on } };
	filler_init(&rollout->filler, base);
	rollout->wake = evtimer_new(base, on_wake, rollout);
	if (task_init(&rollout->task, base, rollout, err) < 0 || resume_rollout(rollout, err) < 0)
		return -1;
	if (rollout->proposal)
		take_proposal(rollout);
	return 0;
}

void rollout_free(struct rollout *rollout)
{
	task_free(&rollout->task);
	if (rollout->wake)
		event_free(rollout->wake);
	filler_free(&rollout->filler);
	ledger_free(&rollout->job.ledger);
	buffer_free(&rollout->job.bytes);
	ledger_free(&rollout->ledger);
	plan_free(rollout->target);
	plan_free(rollout->proposal);
	demand_free(rollout->target_demand);
	demand_free(rollout->proposal_demand);
}
