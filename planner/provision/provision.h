/*
 * Provisioning: which sites to rent, what to store there and how to split the requests, for the
 * least bill. docs/provisioning.md has the model and the methods. It keeps no state between calls.
 */
#pragma once

#include "common/progress.h"
#include "config/plan/plan.h"
#include "config/site/site.h"
#include "planner/demand/demand.h"

enum provision_algorithm {
	PROVISION_AUTO,
	PROVISION_LAGRANGIAN,
};

/* { 0 } is `auto` with its own gap and effort. */
struct provision_options {
	enum provision_algorithm algorithm;
	bool has_gap;
	double gap; /* stop once cost / bound - 1 is no more */
	double effort; /* a multiple of the work that the algorithm does at most; 0 is 1 */
	struct progress *progress; /* may be NULL. A time limit waits for the first plan */
};

struct bill {
	double opening, storage, serving;
};

struct provision_result {
	/* Numbers its nodes as the site does. Its own cost is the mean distance, as in any plan. */
	struct plan *plan;
	struct bill *bills; /* by node */
	struct bill total;
	double bound; /* no plan has a lower bill */
	double worst_distance; /* the greatest of the objects' means */
	bool is_cut_short; /* by options.progress */
};

int provision_algorithm_parse(const char *name, enum provision_algorithm *algorithm,
			      struct error *err);
const char *provision_algorithm_name(enum provision_algorithm algorithm);

/* Whether the site file has candidates. Lets a caller fail before it reads the demand. */
int provision_check_site(const struct site *site, struct error *err);

/* If no plan is possible, the error says why. */
int provision_solve(const struct site *site, const struct demand *demand,
		    const struct provision_options *options, struct provision_result *result,
		    struct error *err);
void provision_result_free(struct provision_result *result);

static inline double bill_sum(struct bill bill)
{
	return bill.opening + bill.storage + bill.serving;
}
