#include "planner/placement/placement.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "planner/placement/greedy.h"
#include "planner/placement/priced/priced.h"
#include "planner/placement/trim.h"

/* A cost this near its bound differs from it only by rounding. */
#define SAME_COST 1e-9

static const char *const names[] = {
	[PLACEMENT_AUTO] = "auto",
	[PLACEMENT_GREEDY] = "greedy",
	[PLACEMENT_IGREEDY] = "igreedy",
	[PLACEMENT_PRICED] = "priced",
};

/* The best of the layouts that it has been offered. */
struct choice {
	const struct problem *problem;
	struct plan *plan;
	double score; /* its cost, and the charge for its moves */
};

struct greedy_job {
	const struct problem *problem;
	void (*place)(const struct problem *problem, struct copies *copies);
	struct layout layouts[2];
	size_t layout_count;
};

int placement_algorithm_parse(const char *name, enum placement_algorithm *algorithm,
			      struct error *err)
{
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (strcmp(name, names[i]) == 0) {
			*algorithm = (enum placement_algorithm)i;
			return 0;
		}
	}
	return error_set(err, "unknown algorithm \"%s\"; use auto, priced, greedy or igreedy",
			 name);
}

int placement_budget(const struct site *site, const struct placement_options *options,
		     struct amount *budget, struct error *err)
{
	*budget = options->budget.unit != AMOUNT_UNSET ? options->budget : site->plan.budget;
	if (budget->unit == AMOUNT_UNSET)
		return error_set(err, "%s: no budget; set plan.budget or give --budget, %s",
				 site->path, "as bytes (2TB) or as a count of copies (5000)");
	return site_check_budget(site, *budget, err);
}

/* Frees the layout. Of two equal ones, the first stays. */
static void offer_layout(struct choice *choice, struct layout *layout)
{
	const struct problem *problem = choice->problem;
	struct plan *plan = layout_make_plan(layout, problem);
	double charge = problem_move_charge(problem, &layout->copies);
	double score = plan->summary.cost + (charge > 0 ? charge / problem->demand->rate : 0);

	layout_free(layout, problem);
	if (choice->plan && score >= choice->score) {
		plan_free(plan);
		return;
	}
	plan_free(choice->plan);
	choice->plan = plan;
	choice->score = score;
}

/*
 * Going on from the old copies suits a new budget. Only a fresh start, with the moves charged for,
 * can trade one copy for another.
 */
static void *run_greedy(void *argument)
{
	struct greedy_job *job = argument;
	const struct problem *problem = job->problem;

	if (problem->old) {
		struct layout *layout = &job->layouts[job->layout_count++];

		layout_init(layout, problem);
		copies_free(&layout->copies);
		copies_clone(&layout->copies, problem->old);
		trim_copies(problem, &layout->copies, 0);
		job->place(problem, &layout->copies);
	}
	layout_init(&job->layouts[job->layout_count], problem);
	job->place(problem, &job->layouts[job->layout_count++].copies);
	return NULL;
}

/* Greedy has a thread of its own beside `priced`, so that a time limit starves neither. */
static void run_algorithms(struct choice *choice, const struct placement_options *options,
			   struct priced_proof *proof)
{
	enum placement_algorithm algorithm = options->algorithm;
	struct greedy_job job = { choice->problem, .place = algorithm == PLACEMENT_GREEDY
								    ? greedy_place
								    : igreedy_place };
	bool is_priced = algorithm == PLACEMENT_AUTO || algorithm == PLACEMENT_PRICED;
	struct layout layout;
	pthread_t thread;
	bool is_beside = algorithm == PLACEMENT_AUTO && options->threads != 1 &&
			 pthread_create(&thread, NULL, run_greedy, &job) == 0;

	if (is_priced)
		priced_solve(choice->problem, options->threads, &layout, proof);
	if (is_beside)
		pthread_join(thread, NULL);
	else if (algorithm != PLACEMENT_PRICED)
		run_greedy(&job);
	if (!is_priced && options->wants_bound)
		priced_solve(choice->problem, options->threads, NULL, proof);

	if (algorithm != PLACEMENT_PRICED)
		offer_layout(choice, &job.layouts[0]);
	if (job.layout_count > 1)
		offer_layout(choice, &job.layouts[1]);
	if (is_priced)
		offer_layout(choice, &layout);
}

int placement_solve(const struct site *site, const struct demand *demand,
		    const struct placement_options *options, struct placement_result *result,
		    struct error *err)
{
	struct priced_proof proof = { .bound = NAN };
	struct problem problem;
	struct choice choice = { .problem = &problem };
	struct plan_summary *summary;

	if (problem_init(&problem, site, demand, options, err) < 0)
		return -1;
	run_algorithms(&choice, options, &proof);
	problem_free(&problem);

	summary = &choice.plan->summary;
	summary->algorithm = names[options->algorithm];
	summary->bound = proof.bound;
	if (fabs(summary->cost - proof.bound) <= SAME_COST * summary->cost)
		summary->bound = summary->cost;
	*result = (struct placement_result){
		.plan = choice.plan,
		.gap = placement_gap(summary->cost, summary->bound),
		.is_cut_short = progress_end_name(options->progress) != NULL,
		.moves = moves_between(options->from, choice.plan),
		.prices = proof.prices,
	};
	return 0;
}

void placement_result_free(struct placement_result *result)
{
	plan_free(result->plan);
	free(result->prices);
}

struct plan *placement_plan(const struct site *site, const struct demand *demand,
			    const struct placement_options *options, struct error *err)
{
	struct placement_result result;

	if (placement_solve(site, demand, options, &result, err) < 0)
		return NULL;
	free(result.prices);
	return result.plan;
}
