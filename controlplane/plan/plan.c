/* treeline plan */
#include "common/log.h"
#include "config/plan/file.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/cli/paths.h"
#include "controlplane/demand/demand_options.h"
#include "controlplane/plan/plan_report.h"
#include "planner/placement/placement.h"

struct arguments {
	const char *site, *out, *algorithm, *budget;
	struct demand_options demand;
	bool json;
	struct placement_options placement;
};

static int parse_values(struct arguments *args, const struct usage *usage)
{
	struct error err;

	if (args->algorithm &&
	    placement_algorithm_parse(args->algorithm, &args->placement.algorithm, &err) < 0)
		return options_refuse(usage, "--algorithm: %s", err.text);
	if (args->budget && amount_parse(args->budget, &args->placement.budget, &err) < 0)
		return options_refuse(usage, "--budget: %s", err.text);
	if (paths_are_one_file(args->site, args->out) ||
	    demand_options_read_file(&args->demand, args->out))
		return options_refuse(usage, "--out: %s is an input, and would be lost", args->out);
	return demand_options_check(&args->demand, usage);
}

static int parse_arguments(struct arguments *args, int argc, char **argv)
{
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &args->site },
		OPTIONS_DEMAND(&args->demand),
		{ "algorithm", "NAME", "auto (the default), greedy or igreedy",
		  .text = &args->algorithm },
		{ "budget", "AMOUNT", "bytes (2TB) or copies (5000), in place of plan.budget",
		  .text = &args->budget },
		{ "out", "PLAN", "the plan file to write", .required = true, .text = &args->out },
		OPTION_JSON(&args->json),
		{ 0 },
	};
	const struct usage usage = { "treeline plan",
				     "--site FILE " DEMAND_SYNOPSIS " --out PLAN [OPTION...]",
				     "Decides which node holds which object.", .options = options };
	int status = options_parse(&usage, argc, argv);

	return status == OPTIONS_GO_ON ? parse_values(args, &usage) : status;
}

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

static struct plan *make_plan(const struct arguments *args, const struct site *site,
			      struct error *err)
{
	struct demand *demand;
	struct amount budget;
	struct plan *plan;

	if (placement_budget(site, &args->placement, &budget, err) < 0)
		return NULL;
	demand = demand_options_load(&args->demand, site, err);
	if (!demand)
		return NULL;
	warn_of_demand(demand, budget);
	plan = placement_plan(site, demand, &args->placement, err);
	demand_free(demand);
	return plan;
}

static int run(const struct arguments *args)
{
	struct error err;
	struct site *site = site_load(args->site, &err);
	struct plan *plan = site ? make_plan(args, site, &err) : NULL;
	int status;

	if (!plan || plan_save(plan, args->out, &err) < 0)
		status = output_failure(&err);
	else
		status = output_report(plan_report_build(plan), args->json, plan_report_print);
	plan_free(plan);
	site_free(site);
	return status;
}

int command_plan(int argc, char **argv)
{
	struct arguments args = { 0 };
	int status = parse_arguments(&args, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = run(&args);
	demand_options_free(&args.demand);
	return status;
}
