#include "controlplane/simulate/arguments.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "controlplane/cli/output.h"
#include "controlplane/cli/share.h"
#include "planner/simulate/limits.h"

/* What was typed, before it is read as numbers. */
struct words {
	const char *budget, *algorithm, *baseline, *split, *reserve, *time_limit, *seed;
	const char *adc_entries, *adc_forwards;
	const char *requests, *flash, *objects, *zipf, *overlap, *skew, *rate, *size;
	const char *updates, *spread, *shape, *threshold;
	struct word_list policies;
};

enum scope {
	FOR_ALL,
	FOR_DRAWN, /* --synthetic and --demand */
	FOR_MODEL, /* --synthetic */
	FOR_UPDATES,
};

/* Exactly one of `real` and `whole` is set. A real of at most 1 may be typed as a percentage. */
struct number_option {
	const char *name, *text;
	enum scope scope;
	double least, most;
	double *real;
	uint64_t *whole;
};

static bool read_number(const struct number_option *option, double *value)
{
	if ((option->most > 1 && share_is_percent(option->text)) ||
	    !share_parse(option->text, value))
		return false;
	return *value >= option->least && *value <= option->most &&
	       (option->real || *value == floor(*value));
}

static int parse_number(const struct simulate_arguments *args, const struct number_option *option,
			const struct usage *usage)
{
	double value;

	if (option->scope == FOR_MODEL && !args->is_synthetic)
		return options_refuse(usage, "--%s needs --synthetic", option->name);
	if (option->scope == FOR_UPDATES && args->updates.lifetime == 0)
		return options_refuse(usage, "--%s needs --updates", option->name);
	if (option->scope == FOR_DRAWN && args->demand.logs.count)
		return options_refuse(usage, "--%s needs --synthetic or --demand", option->name);
	if (!read_number(option, &value))
		return options_refuse(usage, "--%s: \"%s\" is not a %snumber from %.15g to %.15g",
				      option->name, option->text, option->whole ? "whole " : "",
				      option->least, option->most);
	if (option->real)
		*option->real = value;
	else
		*option->whole = (uint64_t)value;
	return OPTIONS_GO_ON;
}

static int parse_numbers(struct simulate_arguments *args, const struct words *words,
			 const struct usage *usage)
{
	struct scenario_options *scenario = &args->scenario;
	struct workload *workload = &args->workload;
	const struct number_option numbers[] = {
		{ "split", words->split, FOR_ALL, 0.01, 0.99, .real = &scenario->split },
		{ "reserve", words->reserve, FOR_ALL, 0, 0.99, .real = &scenario->reserve },
		{ "seed", words->seed, FOR_ALL, 0, UINT32_MAX, .whole = &scenario->seed },
		{ "adc-entries", words->adc_entries, FOR_ALL, 1, LIMIT_ADC_ENTRIES,
		  .whole = &scenario->adc_entries },
		{ "adc-forwards", words->adc_forwards, FOR_ALL, 0, LIMIT_ADC_FORWARDS,
		  .whole = &scenario->adc_forwards },
		{ "requests", words->requests, FOR_DRAWN, 2, LIMIT_TRACE_REQUESTS,
		  .whole = &workload->requests },
		{ "flash", words->flash, FOR_DRAWN, 0, 1, .real = &workload->flash },
		{ "objects", words->objects, FOR_MODEL, 1, LIMIT_WORKLOAD_OBJECTS,
		  .whole = &workload->objects },
		{ "zipf", words->zipf, FOR_MODEL, 0, 10, .real = &workload->zipf },
		{ "overlap", words->overlap, FOR_MODEL, 0, 1, .real = &workload->overlap },
		{ "skew", words->skew, FOR_MODEL, 0, 10, .real = &workload->skew },
		{ "rate", words->rate, FOR_MODEL, 0.001, 1e7, .real = &workload->rate },
		{ "spread", words->spread, FOR_UPDATES, 1, 1000, .real = &args->updates.spread },
		{ "shape", words->shape, FOR_UPDATES, 0.2, 100, .real = &args->updates.shape },
		{ "threshold", words->threshold, FOR_UPDATES, 0, 1e12,
		  .real = &args->updates.threshold },
	};
	int status = OPTIONS_GO_ON;

	for (size_t i = 0; i < ARRAY_SIZE(numbers) && status == OPTIONS_GO_ON; i++)
		if (numbers[i].text)
			status = parse_number(args, &numbers[i], usage);
	workload->seed = scenario->seed;
	/* The middle third of the later part, so that no plan has heard of the crowd. */
	workload->flash_begin = scenario->split + (1 - scenario->split) / 3;
	workload->flash_end = 1 - (1 - scenario->split) / 3;
	return status;
}

static int parse_amounts(struct simulate_arguments *args, const struct words *words,
			 const struct usage *usage)
{
	struct amount size = { AMOUNT_BYTES, args->workload.mean_size };
	struct error err;

	if (words->budget && amount_parse(words->budget, &args->scenario.budget, &err) < 0)
		return options_refuse(usage, "--budget: %s", err.text);
	if (words->time_limit &&
	    progress_parse_limit(words->time_limit, &args->scenario.time_limit, &err) < 0)
		return options_refuse(usage, "--time-limit: %s", err.text);
	if (words->size && !args->is_synthetic)
		return options_refuse(usage, "--size needs --synthetic");
	if (words->size && amount_parse(words->size, &size, &err) < 0)
		return options_refuse(usage, "--size: %s", err.text);
	if (size.unit != AMOUNT_BYTES || !size.value)
		return options_refuse(usage, "--size: give bytes with a unit, as in 500kB");
	args->workload.mean_size = size.value;
	return OPTIONS_GO_ON;
}

static int choose_policies(char *names, bool *is_chosen, struct error *err)
{
	for (const char *name; (name = strsep(&names, ","));) {
		const struct policy *policy = policy_find(name + strspn(name, " "), err);

		if (!policy)
			return -1;
		is_chosen[policy - policies] = true;
	}
	return 0;
}

static int parse_policies(struct simulate_arguments *args, const struct words *words,
			  const struct usage *usage)
{
	struct comparison_options *comparison = &args->comparison;
	enum placement_algorithm algorithm;
	struct error err;

	for (size_t i = 0; i < POLICY_COUNT; i++)
		comparison->is_chosen[i] = !words->policies.count;
	for (size_t i = 0; i < words->policies.count; i++)
		if (choose_policies(words->policies.words[i], comparison->is_chosen, &err) < 0)
			return options_refuse(usage, "--policy: %s", err.text);
	if (words->baseline && !(comparison->baseline = policy_find(words->baseline, &err)))
		return options_refuse(usage, "--baseline: %s", err.text);
	if (words->algorithm)
		args->scenario.algorithm = words->algorithm;
	if (placement_algorithm_parse(args->scenario.algorithm, &algorithm, &err) < 0)
		return options_refuse(usage, "--algorithm: %s", err.text);
	return OPTIONS_GO_ON;
}

static int parse_updates(struct simulate_arguments *args, const struct words *words,
			 const struct usage *usage)
{
	struct error err;

	if (!words->updates)
		return OPTIONS_GO_ON;
	if (progress_parse_limit(words->updates, &args->updates.lifetime, &err) < 0)
		return options_refuse(usage, "--updates: %s", err.text);
	if (args->comparison.sweeps || words->policies.count || words->baseline)
		return options_refuse(usage, "--updates has policies of its own, and takes no %s",
				      "--policy, --baseline, --sweep or --html");
	return OPTIONS_GO_ON;
}

static int check_files(struct simulate_arguments *args, const struct usage *usage)
{
	const struct output_path page = { "html", args->html };
	struct demand_options estimate = args->demand;
	int status;

	if (args->is_synthetic + !!args->demand.csv + !!args->demand.logs.count != 1)
		return options_refuse(usage, "give one of --log, --demand and --synthetic");
	args->comparison.sweeps |= args->html != NULL;
	/* Drawn traffic is estimated as a log is, so it takes the same options. */
	estimate.csv = NULL;
	estimate.logs.count = MAX(estimate.logs.count, 1);
	status = demand_options_check(&estimate, usage);
	if (status != OPTIONS_GO_ON)
		return status;
	return demand_options_spare_inputs(&args->demand, usage, args->site, &page, 1);
}

static char *describe_command(void)
{
	struct buffer about = { 0 };

	buffer_printf(&about, "Replays traffic under each policy, with the same total storage.\n"
			      "Plans are made from the earlier requests, and all are scored on "
			      "the later ones.\n\npolicies:");
	for (size_t i = 0; i < POLICY_COUNT; i++)
		buffer_printf(&about, "\n  %-22s%s", policies[i].name, policies[i].about);
	return about.data;
}

static const struct simulate_arguments defaults = {
	.workload = { .rate = 1000,
		      .objects = 10000,
		      .zipf = 0.8,
		      .overlap = 1,
		      .mean_size = 1000000 },
	.scenario = { .split = 0.5,
		      .algorithm = "auto",
		      .reserve = 0.1,
		      .adc_forwards = 8,
		      .seed = 1 },
	.updates = { .spread = 10, .shape = 0.7, .threshold = 1 },
};

int simulate_arguments_parse(struct simulate_arguments *args, int argc, char **argv)
{
	struct words words = { 0 };
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &args->site },
		OPTIONS_DEMAND(&args->demand),
		{ "budget", "AMOUNT", "bytes (2TB) or copies (5000), in place of plan.budget",
		  .text = &words.budget },
		{ "policy", "NAME,...", "run only these policies", .list = &words.policies },
		{ "baseline", "NAME", "the policy to compare with (the best that needs no plan)",
		  .text = &words.baseline },
		{ "algorithm", "NAME", "the plan that leads the page and sizes lru-plan (auto)",
		  .text = &words.algorithm },
		{ "split", "SHARE", "the part of the requests that plans are made from (0.5)",
		  .text = &words.split },
		{ "reserve", "SHARE", "the part of the budget left to plan.unplanned (0.1)",
		  .text = &words.reserve },
		{ "time-limit", "TIME", "stop making each plan after 30s or 5m",
		  .text = &words.time_limit },
		{ "adc-entries", "N", "the size of each of ADC's two lower tables",
		  .text = &words.adc_entries },
		{ "adc-forwards", "N", "how often ADC may forward a request (8)",
		  .text = &words.adc_forwards },
		{ "seed", "N", "the same seed gives the same result (1)", .text = &words.seed },
		{ "synthetic", .help = "draw requests from a model, which the next eight set",
		  .flag = &args->is_synthetic },
		{ "requests", "N", "how many requests to draw (400000)", .text = &words.requests },
		{ "objects", "N", "how many objects each catalogue has (10000)",
		  .text = &words.objects },
		{ "zipf", "EXPONENT", "how steeply popularity falls with rank (0.8)",
		  .text = &words.zipf },
		{ "overlap", "SHARE", "the requests that are for objects which all leaves like (1)",
		  .text = &words.overlap },
		{ "skew", "EXPONENT", "how unequal the leaves' rates are (0)",
		  .text = &words.skew },
		{ "flash", "SHARE", "the requests that a flash crowd takes while it lasts (0)",
		  .text = &words.flash },
		{ "rate", "N", "requests a second (1000)", .text = &words.rate },
		{ "size", "BYTES", "the mean size of an object (1MB)", .text = &words.size },
		{ "updates", "TIME",
		  "compare update policies, on objects that last about this long",
		  .text = &words.updates },
		{ "spread", "FACTOR", "with --updates: how far mean lifetimes differ from it (10)",
		  .text = &words.spread },
		{ "shape", "B", "with --updates: the Weibull shape of lifetimes (0.7)",
		  .text = &words.shape },
		{ "threshold", "N", "with --updates: requests a lifetime that earn a refresh (1)",
		  .text = &words.threshold },
		{ "sweep", .help = "also try from an eighth of the budget to eight times it",
		  .flag = &args->comparison.sweeps },
		{ "html", "FILE", "write a page with the tree, the policies and the sweep",
		  .text = &args->html },
		OPTION_JSON(&args->json),
		{ 0 },
	};
	char *about = describe_command();
	const struct usage usage = {
		"treeline simulate",
		"--site FILE (--log FILE ... | --demand FILE | --synthetic) [OPTION...]", about,
		.options = options
	};
	int status;

	*args = defaults;
	status = demand_options_parse(&args->demand, &usage, argc, argv);
	if (status == OPTIONS_GO_ON)
		status = check_files(args, &usage);
	if (status == OPTIONS_GO_ON)
		status = parse_updates(args, &words, &usage);
	if (status == OPTIONS_GO_ON)
		status = parse_numbers(args, &words, &usage);
	if (status == OPTIONS_GO_ON)
		status = parse_amounts(args, &words, &usage);
	if (status == OPTIONS_GO_ON)
		status = parse_policies(args, &words, &usage);
	free(words.policies.words);
	free(about);
	return status;
}
