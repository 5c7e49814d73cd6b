/* treeline plan */
#include <stdio.h>
#include <stdlib.h>

#include "common/log.h"
#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/plan/plan_arguments.h"
#include "controlplane/plan/plan_report.h"
#include "controlplane/plan/site_warnings.h"
#include "controlplane/plan/sweep_report.h"
#include "controlplane/report/plan_page.h"
#include "planner/placement/export/export.h"

struct job {
	const struct plan_arguments *args;
	struct placement_options options;
	struct progress progress;
	struct amount budget;

	struct site *site;
	struct plan *from;
	struct demand *demand;
	struct placement_result result; /* its plan is NULL if none was wanted */
	struct sweep sweep;
};

static void warn_of_demand(const struct demand *demand, struct amount budget)
{
	size_t unsized;
	struct amount mean = { AMOUNT_BYTES, demand_mean_size(demand, &unsized) };
	char text[AMOUNT_TEXT];

	if (demand->rate == 0)
		log_warning("there is no demand, so the plan is empty");
	else if (budget.unit == AMOUNT_BYTES && unsized && unsized < demand->object_count)
		log_warning("no size is known for %zu of %zu objects; assuming the mean, %s",
			    unsized, demand->object_count, amount_format(mean, text));
}

static bool wants_plan(const struct plan_arguments *args)
{
	return args->out || args->html;
}

/* A sweep of given budgets needs no other. */
static int find_budget(struct job *job, struct error *err)
{
	const struct plan_arguments *args = job->args;

	if (args->budgets && !wants_plan(args) && !args->export)
		job->options.budget = args->budgets[0];
	if (placement_budget(job->site, &job->options, &job->budget, err) < 0)
		return -1;
	if (args->budgets && args->budgets[0].unit != job->budget.unit)
		return error_set(err, "--budgets must count %s, as the budget does",
				 amount_unit_name(job->budget.unit));
	return 0;
}

/* The demand comes last, since it takes longest. */
static int load_inputs(struct job *job, struct error *err)
{
	job->site = site_load(job->args->site, err);
	if (!job->site || find_budget(job, err) < 0)
		return -1;
	site_warnings_print(job->site, NULL);
	if (job->args->from && !(job->from = plan_load(job->args->from, err)))
		return -1;
	job->options.from = job->from;
	job->demand = demand_options_load(&job->args->demand, job->site, err);
	if (!job->demand)
		return -1;
	warn_of_demand(job->demand, job->budget);
	return 0;
}

static int run_sweep(struct job *job, struct error *err)
{
	const struct plan_arguments *args = job->args;
	struct amount budgets[SWEEP_POINTS];

	sweep_default_budgets(job->budget, budgets);
	return sweep_run(job->site, job->demand, &job->options,
			 args->budgets ? args->budgets : budgets,
			 args->budgets ? args->budget_count : SWEEP_POINTS, &job->sweep, err);
}

static int solve(struct job *job, struct error *err)
{
	const struct plan_arguments *args = job->args;

	if (wants_plan(args) &&
	    placement_solve(job->site, job->demand, &job->options, &job->result, err) < 0)
		return -1;
	if (args->out && plan_save(job->result.plan, args->out, err) < 0)
		return -1;
	if (job->result.is_cut_short || !(args->sweeps || args->html))
		return 0;
	return run_sweep(job, err);
}

static int write_page(struct job *job, struct error *err)
{
	size_t count = job->sweep.point_count;
	struct plan_page_point *points = mem_alloc(count, sizeof(*points));
	struct buffer bytes = { 0 };
	/* Only encoding gives a plan its id. */
	int result = job->args->out ? 0 : plan_encode(job->result.plan, &bytes, err);

	for (size_t i = 0; i < count; i++) {
		const struct sweep_point *point = &job->sweep.points[i];

		points[i] =
			(struct plan_page_point){ point->budget.value, point->cost, point->bound };
	}
	if (result == 0)
		result = plan_page_write(job->args->html, job->site, job->result.plan, points,
					 count, err);
	buffer_free(&bytes);
	free(points);
	return result;
}

static int run(struct job *job, struct error *err)
{
	const struct plan_arguments *args = job->args;
	int result;

	progress_start(&job->progress, args->time_limit);
	job->options.progress = &job->progress;
	if (load_inputs(job, err) < 0)
		return -1;
	if (args->export &&
	    export_placement(job->site, job->demand, &job->options, args->export, err) < 0)
		return -1;
	progress_attach(&job->progress);
	result = solve(job, err);
	progress_finish(&job->progress);
	if (result == 0 && progress_end_name(&job->progress))
		log_warning("stopped by the %s; this is the best so far",
			    progress_end_name(&job->progress));
	return result == 0 && args->html ? write_page(job, err) : result;
}

static json_t *build_report(const struct job *job)
{
	const char *end = progress_end_name(&job->progress);
	json_t *report = job->result.plan ? plan_report_build(job->result.plan) : json_object();

	if (job->result.prices)
		plan_report_add_prices(report, job->result.prices, job->budget.unit);
	if (job->result.plan && job->from)
		json_object_set_new(report, "moves", plan_report_build_moves(&job->result.moves));
	if (job->args->sweeps)
		sweep_report_add(report, &job->sweep, job->budget.unit);
	if (job->args->export)
		json_object_set_new(report, "export", control_text(span_of(job->args->export)));
	if (end)
		json_object_set_new(report, "stopped", json_string(end));
	return report;
}

static void print_report(const json_t *report)
{
	bool has_plan = json_object_get(report, "id"), has_sweep = json_object_get(report, "sweep");

	if (has_plan)
		plan_report_print(report);
	if (has_plan && has_sweep)
		putchar('\n');
	if (has_sweep)
		sweep_report_print(report);
}

int command_plan(int argc, char **argv)
{
	struct plan_arguments args = { 0 };
	int status = plan_arguments_parse(&args, argc, argv);
	struct job job = { .args = &args, .options = args.placement };
	struct error err;

	if (status == OPTIONS_GO_ON && run(&job, &err) < 0)
		status = output_failure(&err);
	else if (status == OPTIONS_GO_ON)
		status = output_report(build_report(&job), args.json, print_report);
	sweep_free(&job.sweep);
	placement_result_free(&job.result);
	demand_free(job.demand);
	plan_free(job.from);
	site_free(job.site);
	plan_arguments_free(&args);
	return status;
}
