/* The flow problem as one linear programme: the cheapest routes that keep loads and distances. */
#pragma once

#include "planner/provision/flows.h"
#include "planner/provision/simplex.h"

struct transport {
	struct flows all; /* each with its leaf's whole rate */
	double *prices; /* by route, for a unit of rate; the caller sets them */
	const double *shares; /* by route, once solved; CLP owns them */
	Clp_Simplex *model;
	bool has_basis;
};

/* `copies` has a row for each object, by site. NULL means every copy. */
void transport_init(struct transport *transport, const struct lease *lease, const bool *copies);
void transport_free(struct transport *transport);

/* Goes on from the last basis. Returns the cost, or NAN if there is no flow or no time. */
double transport_solve(struct transport *transport, struct progress *progress);

/* Replaces the flows by the last solution. */
void transport_export(const struct transport *transport, struct flows *flows);

/*
 * Many flows have the same bill. Keeps the copies, and finds the one that is nearest and splits
 * few leaves. Changes nothing if the problem is large or time runs out.
 */
void transport_tidy(const struct lease *lease, struct flows *flows, struct progress *progress);
