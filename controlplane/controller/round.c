#include "controlplane/controller/round.h"

#include <inttypes.h>

#include "common/clock.h"
#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/controller/events.h"
#include "controlplane/controller/rollout/compose.h"

/* A plan that fits a handful of requests well must not displace one made from many. */
#define LEAST_REQUESTS 100
#define REQUESTS_AN_OBJECT 4
/* For this many of the timer's rounds, the origin is not asked again about what it refused. */
#define REFUSAL_ROUNDS 12

static json_t *describe(const struct round *round, const char *id)
{
	const struct verdict *verdict = &round->verdict;
	const struct moves *moves = &round->result.moves;
	json_t *unavailable = json_array();

	for (size_t node = 1; node < round->site->node_count; node++)
		if (node_set_has(&round->unavailable, (node_id)node))
			json_array_append_new(unavailable,
					      json_string(round->site->nodes[node].name));
	return json_pack(
		"{sb ss ss ss? so so so so sI sI sI sI sf sf so so so sf}", "change",
		verdict_is_change(verdict), "reason", verdict_words[verdict->reason].name,
		"trigger", round->trigger, "plan", id, "cost", control_number(verdict->new_cost),
		"old_cost", control_number(verdict->old_cost), "gain",
		control_number(verdict->gain), "needed_gain", control_number(verdict->needed_gain),
		"added_copies", (json_int_t)moves->added_copies, "added_bytes",
		(json_int_t)moves->added_bytes, "removed_copies", (json_int_t)moves->removed_copies,
		"removed_bytes", (json_int_t)moves->removed_bytes, "requests", round->requests,
		"rate", round->rate, "half_life", control_number(round->weights.half_life),
		"smoothing", control_number(round->weights.smoothing), "unavailable", unavailable,
		"seconds", round->seconds);
}

static void report(const struct round *round)
{
	const struct verdict *verdict = &round->verdict;
	const struct moves *moves = &round->result.moves;
	const struct plan *plan = round->result.plan;
	char id[PLAN_ID_TEXT], bytes[AMOUNT_TEXT];
	struct buffer figures = { 0 };

	buffer_printf(&figures, "%s", plan ? "; mean distance " : "");
	if (plan && round->options.from)
		buffer_printf(&figures, "from %.4g to ", verdict->old_cost);
	if (plan)
		buffer_printf(
			&figures, "%.4g, for %" PRIu64 " new copies (%s) and %" PRIu64 " dropped",
			verdict->new_cost, moves->added_copies,
			amount_format((struct amount){ AMOUNT_BYTES, moves->added_bytes }, bytes),
			moves->removed_copies);
	event_print(round->settings->json, "decision",
		    describe(round, plan ? plan_id_format(plan->id, id) : NULL), "%s%s, since %s%s",
		    round->settings->is_dry_run ? "dry run: " : "",
		    verdict_is_change(verdict) ? "a new plan" : "no new plan",
		    verdict_words[verdict->reason].sentence, figures.data);
	buffer_free(&figures);
}

static void conclude(void *context)
{
	struct round *round = context;
	bool changes = round->status == 0 && verdict_is_change(&round->verdict) &&
		       !round->settings->is_dry_run;

	round->is_running = round->rollout->is_target_lent = false;
	round->seconds = clock_seconds() - round->began;
	round->expected_cost = changes ? round->verdict.new_cost : round->verdict.old_cost;
	if (round->status < 0) {
		log_error("cannot plan: %s", round->err.text);
	} else {
		round->verdicts[round->verdict.reason]++;
		report(round);
	}
	if (changes) {
		rollout_propose(round->rollout, round->result.plan, round->demand);
		round->result.plan = NULL;
		round->demand = NULL;
	}
	placement_result_free(&round->result);
	demand_free(round->demand);
	round->result = (struct placement_result){ 0 };
	round->demand = NULL;
	round->ended(round->context, round->status < 0);
}

static void conclude_early(struct round *round, enum verdict_reason reason)
{
	round->verdict.reason = reason;
	conclude(round);
}

/* Routers show the cost that a plan states, and one made during a shift may stay for long. */
static void restate(struct round *round)
{
	plan_free(round->result.plan);
	round->result.plan = compose_restate(round->site, round->demand, round->options.from);
	round->result.moves = (struct moves){ 0 };
	round->verdict.reason = VERDICT_RESTATED;
	round->verdict.new_cost = round->verdict.old_cost;
	round->verdict.gain = 0;
}

/* Objects without a size are not placed, but their requests count towards the cost. */
static void solve(void *context)
{
	struct round *round = context;
	struct demand *sized = sizes_filter(round->demand);
	struct buffer bytes = { 0 };

	round->status = placement_solve(round->site, sized ? sized : round->demand, &round->options,
					&round->result, &round->err);
	if (round->status == 0 && sized)
		compose_score(round->site, round->demand, round->result.plan);
	demand_free(sized);
	if (round->status < 0)
		return;
	round->verdict = verdict_weigh(round->site, round->demand, &round->options, &round->result,
				       round->settings->min_gain);
	if (round->verdict.reason == VERDICT_SMALL_GAIN &&
	    verdict_cost_is_stale(round->site, round->demand, round->options.from))
		restate(round);
	round->status = plan_encode(round->result.plan, &bytes, &round->err); /* for its id */
	buffer_free(&bytes);
}

static void on_sizes_learnt(void *context)
{
	struct round *round = context;

	if (sizes_gave_up(&round->sizes)) {
		conclude_early(round, VERDICT_ORIGIN_SILENT);
		return;
	}
	progress_start(&round->progress, round->settings->time_limit);
	task_start(&round->task, solve, conclude);
}

static int store_history(struct round *round)
{
	struct buffer bytes = { 0 };
	int result;

	history_save(&round->measure->history, round->site, &bytes);
	result = state_write(round->state, STATE_HISTORY, &bytes, &round->err);
	buffer_free(&bytes);
	return result;
}

static void estimate(void *context)
{
	struct round *round = context;
	const struct history *history = &round->measure->history;

	round->requests = 0;
	for (size_t i = 0; i < history->tally.row_count; i++)
		round->requests += history->tally.rows[i].amount;
	round->weights = round->settings->weights;
	round->demand = estimate_demand(history, &round->weights);
	sizes_list(&round->sizes, round->demand, round->options.from);
	round->status = store_history(round);
}

static void on_estimated(void *context)
{
	struct round *round = context;
	size_t objects = round->options.from ? round->options.from->object_count : 0;

	round->has_history = false;
	round->rate = round->demand->rate;
	if (round->status < 0)
		complaint_raise(&round->cannot_store, &round->err);
	else
		complaint_clear(&round->cannot_store, round->state->folder,
				"the history is stored again");
	round->status = 0;
	if (round->rate == 0 ||
	    round->requests < (double)MAX(LEAST_REQUESTS, REQUESTS_AN_OBJECT * objects))
		conclude_early(round, VERDICT_FEW_REQUESTS);
	else
		sizes_ask(&round->sizes);
}

void round_start(struct round *round, const char *trigger, const struct node_set *unavailable)
{
	round->is_running = round->has_history = round->rollout->is_target_lent = true;
	round->trigger = trigger;
	round->began = clock_seconds();
	round->unavailable = *unavailable;
	round->options.from = round->rollout->target;
	round->verdict = (struct verdict){ VERDICT_REASONS, NAN, NAN, NAN, NAN };
	sizes_begin(&round->sizes, REFUSAL_ROUNDS * round->settings->replan);
	task_start(&round->task, estimate, on_estimated);
}

static int restore_history(void *context, struct span bytes, struct error *err)
{
	struct round *round = context;

	return history_restore(&round->measure->history, round->site, bytes, err);
}

int round_init(struct round *round, struct event_base *base, struct drivers *drivers,
	       struct error *err)
{
	const struct placement_options *given = &round->settings->placement;

	round->sizes = (struct sizes){ drivers, &round->measure->history, on_sizes_learnt,
				       .context = round };
	round->began = -INFINITY;
	round->expected_cost = NAN;
	round->options = *given;
	round->options.progress = &round->progress;
	round->options.unavailable = &round->unavailable;
	if (placement_budget(round->site, given, &round->options.budget, err) < 0 ||
	    task_init(&round->task, base, round, err) < 0)
		return -1;
	return state_read(round->state, STATE_HISTORY, restore_history, round, err);
}

void round_free(struct round *round)
{
	progress_cancel(&round->progress);
	task_free(&round->task);
	if (round->measure && round->measure->requests > 0 && store_history(round) < 0)
		log_warning("%s", round->err.text);
	placement_result_free(&round->result);
	demand_free(round->demand);
	sizes_free(&round->sizes);
}
