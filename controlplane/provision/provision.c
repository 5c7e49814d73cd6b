/* treeline provision */
#include "planner/provision/provision.h"

#include <math.h>

#include "common/log.h"
#include "config/plan/file.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/cli/share.h"
#include "controlplane/demand/demand_options.h"
#include "controlplane/plan/site_warnings.h"
#include "controlplane/provision/bill_page.h"
#include "controlplane/provision/bill_report.h"

struct arguments {
	const char *site, *out, *html, *algorithm, *gap, *effort, *time_limit;
	struct demand_options demand;
	bool json;
	double seconds;
	struct provision_options options;
};

/* A bare 1 could mean 1% or 100%, so only 0 may go without the sign. */
static bool parse_gap(const char *text, double *gap)
{
	return share_parse(text, gap) && (share_is_percent(text) ? *gap >= 0 : *gap == 0);
}

static int parse_values(struct arguments *args, const struct usage *usage)
{
	struct provision_options *options = &args->options;
	struct error err;

	if (args->algorithm &&
	    provision_algorithm_parse(args->algorithm, &options->algorithm, &err) < 0)
		return options_refuse(usage, "--algorithm: %s", err.text);
	if (args->time_limit && progress_parse_limit(args->time_limit, &args->seconds, &err) < 0)
		return options_refuse(usage, "--time-limit: %s", err.text);
	options->has_gap = args->gap;
	if (args->gap && !parse_gap(args->gap, &options->gap))
		return options_refuse(usage, "--gap: \"%s\" is not a percentage such as 0.5%%",
				      args->gap);
	if (args->effort &&
	    !(text_to_double(args->effort, &options->effort) && options->effort > 0))
		return options_refuse(usage, "--effort: \"%s\" is not a number above 0",
				      args->effort);
	return demand_options_check(&args->demand, usage);
}

static int check_outputs(const struct arguments *args, const struct usage *usage)
{
	const struct output_path outputs[] = { { "out", args->out }, { "html", args->html } };

	return demand_options_check_outputs(&args->demand, usage, args->site, outputs,
					    ARRAY_SIZE(outputs));
}

static int parse_arguments(struct arguments *args, int argc, char **argv)
{
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file, with prices", .required = true,
		  .text = &args->site },
		OPTIONS_DEMAND(&args->demand),
		{ "out", "PLAN", "the plan file to write", .required = true, .text = &args->out },
		{ "html", "FILE", "also draw the bill as a web page", .text = &args->html },
		{ "algorithm", "NAME", "auto (the default) or lagrangian",
		  .text = &args->algorithm },
		{ "gap", "PERCENT", "stop once this close to the bound (auto 0.1%, lagrangian 2%)",
		  .text = &args->gap },
		{ "effort", "FACTOR", "search this many times as long at most (default 1)",
		  .text = &args->effort },
		OPTION_TIME_LIMIT(&args->time_limit),
		OPTION_JSON(&args->json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline provision", "--site FILE " DEMAND_SYNOPSIS " --out PLAN [OPTION...]",
		"Finds the cheapest sites to rent that keep every object near its clients.",
		.options = options
	};
	int status = demand_options_parse(&args->demand, &usage, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = parse_values(args, &usage);
	return status == OPTIONS_GO_ON ? check_outputs(args, &usage) : status;
}

static void warn_of_guesses(const struct site *site, const struct demand *demand)
{
	size_t unsized;
	struct amount mean = { AMOUNT_BYTES, demand_mean_size(demand, &unsized) };
	char text[AMOUNT_TEXT];

	if (isinf(site->provision.max_distance))
		log_warning("%s sets no provision.max_distance, so any distance will do",
			    site->path);
	if (demand->rate == 0)
		log_warning("there is no demand, so nothing is rented");
	else if (unsized == demand->object_count)
		log_warning("no object's size is known, so the bill understates storage");
	else if (unsized)
		log_warning("%zu of %zu objects have no size, and are billed at the mean, %s",
			    unsized, demand->object_count, amount_format(mean, text));
}

static int solve(struct arguments *args, const struct site *site, struct provision_result *result,
		 struct error *err)
{
	struct progress *progress = args->options.progress;
	struct demand *demand;
	int status;

	if (provision_check_site(site, err) < 0 ||
	    !(demand = demand_options_load(&args->demand, site, err)))
		return -1;
	site_warnings_print(site, NULL);
	warn_of_guesses(site, demand);
	progress_attach(progress);
	status = provision_solve(site, demand, &args->options, result, err);
	progress_finish(progress);
	demand_free(demand);
	if (status == 0 && result->is_cut_short)
		log_warning("stopped by the %s; this is the best so far",
			    progress_end_name(progress));
	return status;
}

static int run(struct arguments *args)
{
	struct provision_result result = { 0 };
	struct error err;
	struct site *site;
	int status;

	progress_start(args->options.progress, args->seconds);
	site = site_load(args->site, &err);
	if (!site || solve(args, site, &result, &err) < 0 ||
	    plan_save(result.plan, args->out, &err) < 0 ||
	    (args->html && bill_page_write(args->html, site, &result, &err) < 0))
		status = output_failure(&err);
	else
		status = output_report(bill_report_build(site, &args->options, &result), args->json,
				       bill_report_print);
	provision_result_free(&result);
	site_free(site);
	return status;
}

int command_provision(int argc, char **argv)
{
	struct progress progress;
	struct arguments args = { .options.progress = &progress };
	int status = parse_arguments(&args, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = run(&args);
	demand_options_free(&args.demand);
	return status;
}
