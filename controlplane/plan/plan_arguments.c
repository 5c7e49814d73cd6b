#include "controlplane/plan/plan_arguments.h"

#include <stdlib.h>
#include <string.h>

#include "controlplane/cli/output.h"
#include "controlplane/cli/share.h"
#include "planner/placement/export/export.h"

#define MOST_THREADS 1024
#define MOST_MOVE_COST 1000

/* The values that still have to be read. */
struct texts {
	const char *algorithm, *budget, *budgets, *time_limit, *threads, *move_cost, *max_moved;
};

static int parse_budgets(struct plan_arguments *args, const char *text, struct error *err)
{
	char *list = mem_strdup(text), *rest = list;
	int result = 0;

	args->sweeps = true;
	args->budgets = mem_alloc(strlen(text) + 1, sizeof(*args->budgets));
	for (char *word; result == 0 && (word = strsep(&rest, ","));) {
		struct amount *budget = &args->budgets[args->budget_count++];

		result = amount_parse(word + strspn(word, " "), budget, err);
		if (result == 0 && budget->unit != args->budgets[0].unit)
			result = error_set(err, "they must all count bytes, or all count copies");
	}
	free(list);
	return result;
}

static int parse_effort(struct plan_arguments *args, const struct texts *texts,
			const struct usage *usage)
{
	uint64_t threads = 0;
	struct error err;

	if (texts->algorithm &&
	    placement_algorithm_parse(texts->algorithm, &args->placement.algorithm, &err) < 0)
		return options_refuse(usage, "--algorithm: %s", err.text);
	if (texts->time_limit &&
	    progress_parse_limit(texts->time_limit, &args->time_limit, &err) < 0)
		return options_refuse(usage, "--time-limit: %s", err.text);
	if (texts->threads &&
	    (!text_to_u64(texts->threads, &threads) || !threads || threads > MOST_THREADS))
		return options_refuse(usage, "--threads: \"%s\" is not a count from 1 to %d",
				      texts->threads, MOST_THREADS);
	args->placement.threads = (unsigned int)threads;
	return OPTIONS_GO_ON;
}

static int parse_limits(struct plan_arguments *args, const struct texts *texts,
			const struct usage *usage)
{
	struct placement_options *placement = &args->placement;
	struct error err;

	if (texts->budget && amount_parse(texts->budget, &placement->budget, &err) < 0)
		return options_refuse(usage, "--budget: %s", err.text);
	if (texts->budgets && parse_budgets(args, texts->budgets, &err) < 0)
		return options_refuse(usage, "--budgets: %s", err.text);
	if (!args->from && (texts->move_cost || texts->max_moved))
		return options_refuse(usage, "--move-cost and --max-moved need --from");
	if (texts->max_moved && amount_parse(texts->max_moved, &placement->max_moved, &err) < 0)
		return options_refuse(usage, "--max-moved: %s", err.text);
	placement->move_cost = PLACEMENT_MOVE_COST;
	if (texts->move_cost && (!share_parse(texts->move_cost, &placement->move_cost) ||
				 placement->move_cost < 0 || placement->move_cost > MOST_MOVE_COST))
		return options_refuse(usage,
				      "--move-cost: \"%s\" is not a fraction like 0.02 or 2%%",
				      texts->move_cost);
	return OPTIONS_GO_ON;
}

static int check_outputs(const struct plan_arguments *args, const struct usage *usage)
{
	const struct output_path outputs[] = { { "out", args->out },
					       { "export", args->export },
					       { "html", args->html } };
	enum export_format format;
	struct error err;
	int status;

	if (!args->out && !args->export && !args->html && !args->sweeps)
		return options_refuse(usage, "--out is required, unless there is --sweep, %s",
				      "--export or --html");
	if (args->export && export_format_of(args->export, &format, &err) < 0)
		return options_refuse(usage, "--export: %s", err.text);
	/* Only the new plan, which is first, may replace the old one. */
	status = paths_spare_input(usage, outputs + 1, ARRAY_SIZE(outputs) - 1, args->from);
	if (status != OPTIONS_GO_ON)
		return status;
	return demand_options_check_outputs(&args->demand, usage, args->site, outputs,
					    ARRAY_SIZE(outputs));
}

int plan_arguments_parse(struct plan_arguments *args, int argc, char **argv)
{
	struct texts texts = { 0 };
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &args->site },
		OPTIONS_DEMAND(&args->demand),
		{ "out", "PLAN", "the plan file to write", .text = &args->out },
		{ "budget", "AMOUNT", "bytes (2TB) or copies (5000), in place of plan.budget",
		  .text = &texts.budget },
		{ "algorithm", "NAME", "auto (the default), priced, greedy or igreedy",
		  .text = &texts.algorithm },
		{ "bound", .help = "give greedy and igreedy a lower bound and a gap too",
		  .flag = &args->placement.wants_bound },
		OPTION_TIME_LIMIT(&texts.time_limit),
		{ "threads", "N", "threads to use (one for each CPU); the plan is the same",
		  .text = &texts.threads },
		{ "from", "PLAN", "go on from this plan, and move few copies",
		  .text = &args->from },
		{ "move-cost", "SHARE", "with --from: what fetching a whole budget must save (2%)",
		  .text = &texts.move_cost },
		{ "max-moved", "AMOUNT",
		  "with --from: the most bytes or copies that nodes may fetch",
		  .text = &texts.max_moved },
		{ "sweep", .help = "report cost against budget, from a sixteenth to four times it",
		  .flag = &args->sweeps },
		{ "budgets", "LIST", "report cost at these budgets: 1TB,2TB,5TB",
		  .text = &texts.budgets },
		{ "export", "FILE", "write the integer programme, as .lp or .mps",
		  .text = &args->export },
		{ "html", "FILE", "write a page with the tree, and cost against budget",
		  .text = &args->html },
		OPTION_JSON(&args->json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline plan", "--site FILE " DEMAND_SYNOPSIS " --out PLAN [OPTION...]",
		"Decides which node holds which object, so that requests go the least way.\n"
		"'treeline show PLAN' prints the plan, and 'treeline ctl load PLAN' makes it live.",
		.options = options
	};
	int status = demand_options_parse(&args->demand, &usage, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = parse_effort(args, &texts, &usage);
	if (status == OPTIONS_GO_ON)
		status = parse_limits(args, &texts, &usage);
	if (status == OPTIONS_GO_ON)
		status = demand_options_check(&args->demand, &usage);
	return status == OPTIONS_GO_ON ? check_outputs(args, &usage) : status;
}

void plan_arguments_free(struct plan_arguments *args)
{
	demand_options_free(&args->demand);
	free(args->budgets);
}
