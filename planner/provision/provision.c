#include "planner/provision/provision.h"

#include <stdlib.h>
#include <string.h>

#include "planner/provision/assemble.h"
#include "planner/provision/methods.h"
#include "planner/provision/obstacles.h"

/* The bound gives up this much, so that no rounding can put it above the optimum. */
#define BOUND_MARGIN 1e-7

static const struct algorithm {
	const char *name, *in_plan;
	int (*solve)(const struct lease *lease, const struct provision_options *options,
		     struct answer *answer, struct error *err);
} algorithms[] = {
	[PROVISION_AUTO] = { "auto", "provision", branch_solve },
	[PROVISION_LAGRANGIAN] = { "lagrangian", "provision-lagrangian", paper_solve },
};

int provision_algorithm_parse(const char *name, enum provision_algorithm *algorithm,
			      struct error *err)
{
	for (*algorithm = 0; *algorithm < ARRAY_SIZE(algorithms); ++*algorithm)
		if (strcmp(name, algorithms[*algorithm].name) == 0)
			return 0;
	return error_set(err, "unknown algorithm \"%s\"; use auto or lagrangian", name);
}

const char *provision_algorithm_name(enum provision_algorithm algorithm)
{
	return algorithms[algorithm].name;
}

int provision_check_site(const struct site *site, struct error *err)
{
	bool has_price = false;

	for (size_t id = 1; id < site->node_count; id++) {
		const struct site_node *node = &site->nodes[id];

		if (node->price.is_given && !site_node_is_cache(node))
			return error_set(err,
					 "%s:%zu: \"%s\" has a price, but no url or address to "
					 "send requests to",
					 site->path, node->line, node->name);
		has_price |= node->price.is_given;
	}
	if (!has_price)
		return error_set(err,
				 "%s: no node has a price, so there is nothing to rent; add "
				 "price: {open: ..., storage: ..., request: ...} to each candidate",
				 site->path);
	return 0;
}

static int find_answer(const struct lease *lease, const struct provision_options *options,
		       struct answer *answer, struct error *err)
{
	if (!lease->object_count)
		return 0;
	if (obstacles_check(lease, err) < 0)
		return -1;
	if (!(lease_ceiling(lease) < LEASE_MOST_BILL))
		return error_set(err, "%s: the prices are too high: a bill could pass %g",
				 lease->file->path, LEASE_MOST_BILL);
	answer->cost = INFINITY;
	answer->bound = lease_floor(lease);
	if (algorithms[options->algorithm].solve(lease, options, answer, err) < 0)
		return -1;
	return isinf(answer->cost) ? obstacles_explain(lease, options->progress, err) : 0;
}

int provision_solve(const struct site *site, const struct demand *demand,
		    const struct provision_options *options, struct provision_result *result,
		    struct error *err)
{
	struct answer answer = { 0 };
	struct lease lease;
	int status;

	if (provision_check_site(site, err) < 0 || lease_init(&lease, site, demand, err) < 0)
		return -1;
	status = find_answer(&lease, options, &answer, err);
	if (status == 0) {
		assemble_result(&lease, &answer.flows, result);
		result->plan->summary.algorithm = algorithms[options->algorithm].in_plan;
		result->bound = fmin(answer.bound, bill_sum(result->total)) * (1 - BOUND_MARGIN);
		result->is_cut_short = progress_end_name(options->progress) != NULL;
	}
	free(answer.flows.items);
	lease_free(&lease);
	return status;
}

void provision_result_free(struct provision_result *result)
{
	plan_free(result->plan);
	free(result->bills);
}
