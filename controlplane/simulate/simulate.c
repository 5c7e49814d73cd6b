/* treeline simulate */
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/plan/site_warnings.h"
#include "controlplane/report/simulation_page.h"
#include "controlplane/simulate/arguments.h"
#include "controlplane/simulate/simulate_report.h"
#include "controlplane/simulate/updates_report.h"

static int add_request(const struct log_request *request, void *trace, struct error *err)
{
	return trace_add(trace, request, err);
}

static int sample_demand(const struct simulate_arguments *args, const struct site *site,
			 struct trace *trace, struct error *err)
{
	struct demand *demand = demand_options_load(&args->demand, site, err);
	int result;

	if (!demand)
		return -1;
	result = workload_sample(&args->workload, site, demand, trace, err);
	demand_free(demand);
	return result < 0 ? error_prefix(err, "%s", args->demand.csv) : 0;
}

static int read_logs(struct demand_logs *logs, const struct site *site, struct trace *trace,
		     struct error *err)
{
	int result = access_log_scan(site, logs->items, logs->count, add_request, trace, err);

	demand_logs_report(logs);
	if (result == 0 && trace->weight > (double)trace->count)
		log_warning("the logs are a sample; loads are scaled up, but %s",
			    "caches that learn see only the sample and so look worse");
	trace_sort(trace);
	return result;
}

/* Also takes the options of the estimate, which hold for every kind of traffic. */
static int load_trace(struct simulate_arguments *args, const struct site *site, struct trace *trace,
		      struct error *err)
{
	struct demand_logs logs;
	int result = demand_logs_init(&logs, &args->demand, site, err);

	args->scenario.estimate = logs.weights;
	args->scenario.max_pairs = logs.history.limits.pairs;
	if (result == 0 && args->is_synthetic)
		result = workload_generate(&args->workload, site, trace, err);
	else if (result == 0 && args->demand.csv)
		result = sample_demand(args, site, trace, err);
	else if (result == 0)
		result = read_logs(&logs, site, trace, err);
	demand_logs_free(&logs);
	return result;
}

static void announce(const struct policy *policy, struct amount budget)
{
	char text[AMOUNT_TEXT];

	log_info("replaying %s with %s", policy->name, amount_format(budget, text));
}

static int write_page(const struct simulate_arguments *args, const struct comparison *comparison,
		      struct error *err)
{
	const struct workload *workload = &args->workload;
	const struct word_list *logs = &args->demand.logs;
	struct buffer source = { 0 };
	int result;

	if (args->is_synthetic)
		buffer_printf(&source, "Synthetic traffic (Zipf %g, overlap %g, skew %g)",
			      workload->zipf, workload->overlap, workload->skew);
	else if (args->demand.csv)
		buffer_printf(&source, "Traffic drawn from %s", basename(args->demand.csv));
	else if (logs->count > 1)
		buffer_printf(&source, "%zu logs", logs->count);
	else if (strcmp(logs->words[0], "-") == 0)
		buffer_printf(&source, "A log from standard input");
	else
		buffer_printf(&source, "%s", basename(logs->words[0]));
	if (workload->flash > 0)
		buffer_printf(&source, " with a flash crowd");
	result = simulation_page_write(args->html, comparison, source.data, err);
	buffer_free(&source);
	return result;
}

/* The figures are printed even if the page cannot be written: they may have taken long. */
/* A first try is often a short log under a real budget, where a plan has nothing to choose. */
static void explain_loss(const struct comparison *comparison)
{
	const struct scenario *scenario = comparison->scenario;
	uint64_t catalogue = 0;

	for (uint32_t object = 0; object < scenario->trace->catalogue.object_count; object++)
		catalogue += scenario_weight(scenario, object);
	if (scenario->options.budget.value >= catalogue &&
	    comparison_change(comparison, comparison->lead) > 0)
		log_warning(
			"the budget holds every object, and plans gain where storage is scarce; %s",
			"try more traffic, a smaller --budget or --sweep");
}

static int compare(struct simulate_arguments *args, struct scenario *scenario, struct error *err)
{
	size_t objects = scenario->trace->catalogue.object_count;
	struct comparison comparison;
	int result;

	if (scenario->unsized && scenario->unsized < objects)
		log_warning("no size is known for %zu of %zu objects; assuming the mean",
			    scenario->unsized, objects);
	args->comparison.announce = isatty(STDERR_FILENO) ? announce : NULL;
	result = comparison_run(&comparison, scenario, &args->comparison, err);
	if (scenario->plans_cut_short)
		log_warning("the time limit cut %zu of the plans short", scenario->plans_cut_short);
	if (result == 0) {
		explain_loss(&comparison);
		output_report(simulate_report_build(&comparison), args->json,
			      simulate_report_print);
	}
	if (result == 0 && args->html)
		result = write_page(args, &comparison, err);
	comparison_free(&comparison);
	return result;
}

static int simulate(struct simulate_arguments *args, const struct site *site, struct error *err)
{
	const struct placement_options asked = { .budget = args->scenario.budget };
	struct scenario scenario = { 0 };
	struct trace trace = { 0 };
	int result = placement_budget(site, &asked, &args->scenario.budget, err);

	site_warnings_print(site, NULL);
	if (result == 0)
		result = load_trace(args, site, &trace, err);
	if (result == 0)
		result = scenario_init(&scenario, site, &trace, &args->scenario, err);
	if (result == 0 && args->updates.lifetime > 0)
		result = updates_report(&scenario, &args->updates, args->json, err);
	else if (result == 0)
		result = compare(args, &scenario, err);
	scenario_free(&scenario);
	trace_free(&trace);
	return result;
}

int command_simulate(int argc, char **argv)
{
	struct simulate_arguments args;
	int status = simulate_arguments_parse(&args, argc, argv);

	if (status == OPTIONS_GO_ON) {
		struct error err;
		struct site *site = site_load(args.site, &err);

		status =
			site && simulate(&args, site, &err) == 0 ? EXIT_DONE : output_failure(&err);
		site_free(site);
	}
	demand_options_free(&args.demand);
	return status;
}
