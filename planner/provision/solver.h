/* What the stages of the default method share: the decisions so far, the best plan, the effort. */
#pragma once

#include "planner/provision/blend.h"

struct solver {
	const struct lease *lease;
	struct progress *progress;
	double gap; /* that is good enough */
	double budget; /* of work, in all */
	double allowed; /* the work at which the present stage ends */
	bool needs_plan; /* until it has one, only an interrupt stops it */

	struct part *parts;
	size_t part_count;
	struct fixes fixes;
	struct blend loose; /* chooses sites too, and gives the bounds */
	struct blend fixed; /* for given sites, and so much smaller */
	struct askers askers;
	struct draft draft;
	bool *last_holders; /* as fixes.copies: where each object's next local search starts */

	struct answer *answer;
	bool *best_sites; /* those that the answer opens */
	uint64_t *tried; /* hashes of the sets of sites that have been tried */
	size_t tried_count, tried_capacity;
};

/* Borrows all three. The caller may then change the gap and the budget. */
void solver_init(struct solver *solver, const struct lease *lease, struct progress *progress,
		 struct answer *answer);
void solver_free(struct solver *solver);

double solver_work(const struct solver *solver);
/* Lets the next stage take this fraction of the budget, if so much is left. */
void solver_allow(struct solver *solver, double fraction);
/* By the user or the clock. */
bool solver_is_cancelled(const struct solver *solver);
/* That, or the stage has had its work. Also shows progress. */
bool solver_must_stop(const struct solver *solver);

/* Whatever costs this much or more is not worth finding. */
double solver_cutoff(const struct solver *solver);

/* Frees every copy, and fixes every site alike. */
void solver_reset_fixes(struct solver *solver, enum fix sites);

/* Makes whole every copy that the blend has any of, and keeps that plan if it is the best. */
void solver_round_up(struct solver *solver, const struct blend *blend);
