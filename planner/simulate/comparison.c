#include "planner/simulate/comparison.h"

#include <math.h>
#include <string.h>

static int run_one(struct scenario *scenario, const struct comparison_options *options,
		   const struct policy *policy, uint64_t budget, struct score *score,
		   struct error *err)
{
	if (options->announce)
		options->announce(policy, (struct amount){ scenario->options.budget.unit, budget });
	return replay(scenario, policy, budget, score, err);
}

static void choose_roles(struct comparison *comparison, const struct comparison_options *options)
{
	comparison->lead = comparison->scores;
	for (size_t i = 0; i < comparison->count; i++) {
		const struct score *score = &comparison->scores[i], *best = comparison->baseline;
		bool is_best = score->policy->family == POLICY_UNPLANNED &&
			       (!best || score->distance < best->distance);

		if (strcmp(score->policy->name, comparison->scenario->options.algorithm) == 0)
			comparison->lead = score;
		if (options->baseline ? score->policy == options->baseline : is_best)
			comparison->baseline = score;
	}
}

static void choose_lines(struct comparison *comparison)
{
	const struct score *lead = comparison->lead, *baseline = comparison->baseline;
	size_t spare = SWEEP_POLICIES - 1 - (baseline && baseline != lead);

	comparison->lines[comparison->line_count++].policy = lead->policy;
	for (size_t i = 0; i < comparison->count; i++) {
		const struct score *score = &comparison->scores[i];
		bool fills_in = spare && score->policy->family != POLICY_PLANNED;

		if (score == lead || (score != baseline && !fills_in))
			continue;
		spare -= score != baseline;
		comparison->lines[comparison->line_count++].policy = score->policy;
	}
}

static const struct score *find_score(const struct comparison *comparison,
				      const struct policy *policy, uint64_t budget)
{
	for (size_t i = 0; i < comparison->count; i++)
		if (comparison->scores[i].policy == policy &&
		    comparison->scores[i].budget == budget)
			return &comparison->scores[i];
	return NULL;
}

static int sweep_budget(struct comparison *comparison, struct scenario *scenario,
			const struct comparison_options *options, uint64_t budget,
			struct error *err)
{
	for (size_t i = 0; i < comparison->line_count; i++) {
		struct sweep_line *line = &comparison->lines[i];
		const struct score *known = find_score(comparison, line->policy, budget);
		struct score fresh = { 0 };

		if (!known && run_one(scenario, options, line->policy, budget, &fresh, err) < 0)
			return -1;
		known = known ? known : &fresh;
		line->points[line->count++] =
			(struct sweep_point){ budget, known->distance, known->hit_ratio };
		score_free(&fresh);
	}
	return 0;
}

/* Budget by budget, so that the policies which use one plan find it made. */
static int sweep(struct comparison *comparison, struct scenario *scenario,
		 const struct comparison_options *options, struct error *err)
{
	choose_lines(comparison);
	for (int step = 0; step < SWEEP_BUDGETS; step++) {
		long double budget =
			ldexpl(scenario->options.budget.value, step - SWEEP_BUDGETS / 2);

		if (budget >= 1 && budget <= INT64_MAX &&
		    sweep_budget(comparison, scenario, options, (uint64_t)budget, err) < 0)
			return -1;
	}
	return 0;
}

int comparison_run(struct comparison *comparison, struct scenario *scenario,
		   const struct comparison_options *options, struct error *err)
{
	*comparison = (struct comparison){ .scenario = scenario };
	for (size_t i = 0; i < POLICY_COUNT; i++)
		if ((options->is_chosen[i] || options->baseline == &policies[i]) &&
		    run_one(scenario, options, &policies[i], scenario->options.budget.value,
			    &comparison->scores[comparison->count++], err) < 0)
			return -1;
	choose_roles(comparison, options);
	return options->sweeps ? sweep(comparison, scenario, options, err) : 0;
}

void comparison_free(struct comparison *comparison)
{
	for (size_t i = 0; i < comparison->count; i++)
		score_free(&comparison->scores[i]);
}

double comparison_change(const struct comparison *comparison, const struct score *score)
{
	return comparison->baseline ? score->distance / comparison->baseline->distance - 1 : NAN;
}
