/* From flows to an ordinary plan, and that plan's bill. */
#pragma once

#include "planner/provision/flows.h"
#include "planner/provision/provision.h"

/* Reorders the flows. Leaves the bound and the algorithm's name to the caller. */
void assemble_result(const struct lease *lease, struct flows *flows,
		     struct provision_result *result);
