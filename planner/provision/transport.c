#include "planner/provision/transport.h"

#include <stdlib.h>

#include "planner/provision/split.h"

#define TYPICAL_COST 1e3 /* of a route, since CLP's tolerances are absolute */
/* When tidying, all of max_distance weighs this much against the dearest price of a request. */
#define TIDY_TOLL 1e-6

/* The rows start with each site's load. An object adds its distance, and each leaf's whole. */
static void add_object(struct transport *transport, const struct askers *askers, const bool *copies,
		       struct vectors *rows, struct vectors *columns)
{
	const struct lease *lease = askers->lease;
	double whole = lease->objects[askers->object].rate * lease_reach(lease);
	size_t distance_row = rows->count;

	vectors_begin(rows, -DBL_MAX, 0, 0);
	for (size_t j = 0; j < askers->count; j++) {
		double rate = askers->rates[j];

		vectors_begin(rows, 1, 1, 0);
		for (size_t site = 0; site < lease->site_count; site++) {
			double excess = askers_excess(askers, site)[j];

			if (isinf(excess) || (copies && !copies[site]))
				continue;
			flows_add(&transport->all,
				  (struct flow){ askers->object, askers->leaves[j].leaf,
						 (site_index)site, rate });
			vectors_begin(columns, 0, 1, 0);
			vectors_put(columns, site, rate / lease->sites[site].max_load);
			vectors_put(columns, distance_row, rate * excess / whole);
			vectors_put(columns, rows->count - 1, 1);
		}
	}
}

void transport_init(struct transport *transport, const struct lease *lease, const bool *copies)
{
	struct vectors rows = { 0 }, columns = { 0 };
	struct askers askers;

	*transport = (struct transport){ .model = simplex_create() };
	askers_init(&askers, lease);
	for (size_t site = 0; site < lease->site_count; site++)
		vectors_begin(&rows, -DBL_MAX, 1, 0);
	for (size_t object = 0; object < lease->object_count; object++) {
		askers_load(&askers, object);
		add_object(transport, &askers, copies ? copies + object * lease->site_count : NULL,
			   &rows, &columns);
	}
	askers_free(&askers);
	simplex_add_rows(transport->model, &rows);
	simplex_add_columns(transport->model, &columns);
	transport->prices = mem_alloc(transport->all.count, sizeof(*transport->prices));
}

void transport_free(struct transport *transport)
{
	Clp_deleteModel(transport->model);
	free(transport->all.items);
	free(transport->prices);
}

/* Only the costs change, so the last basis stays feasible, and the primal method suits it. */
double transport_solve(struct transport *transport, struct progress *progress)
{
	size_t count = transport->all.count;
	double *costs = mem_alloc(count, sizeof(*costs)), sum = 0, scale, work = 0;

	for (size_t i = 0; i < count; i++)
		sum += transport->all.items[i].rate * transport->prices[i];
	scale = sum > 0 ? TYPICAL_COST * (double)count / sum : 1;
	for (size_t i = 0; i < count; i++)
		costs[i] = transport->all.items[i].rate * transport->prices[i] * scale;
	Clp_chgObjCoefficients(transport->model, costs);
	free(costs);
	if (!simplex_solve(transport->model, !transport->has_basis, progress, &work))
		return NAN;
	transport->has_basis = true;
	transport->shares = Clp_getColSolution(transport->model);
	return Clp_getObjValue(transport->model) / scale;
}

void transport_export(const struct transport *transport, struct flows *flows)
{
	flows->count = 0;
	for (size_t i = 0; i < transport->all.count; i++) {
		struct flow flow = transport->all.items[i];

		flow.rate *= transport->shares[i];
		if (transport->shares[i] > LEASE_WHOLE)
			flows_add(flows, flow);
	}
}

static void price_for_tidying(struct transport *transport, const struct lease *lease)
{
	double dearest = 0, toll;

	for (size_t i = 0; i < transport->all.count; i++) {
		transport->prices[i] = lease->sites[transport->all.items[i].site].price.request;
		dearest = MAX(dearest, transport->prices[i]);
	}
	toll = TIDY_TOLL * (dearest > 0 ? dearest : 1) / lease_reach(lease);
	for (size_t i = 0; i < transport->all.count; i++)
		transport->prices[i] += toll * lease_distance(lease, transport->all.items[i].site,
							      transport->all.items[i].leaf);
}

void transport_tidy(const struct lease *lease, struct flows *flows, struct progress *progress)
{
	struct transport transport;
	bool *copies;

	if (flows->count > TIDY_MOST_FLOWS || progress_must_stop(progress))
		return;
	copies = mem_alloc(lease->object_count * lease->site_count, sizeof(*copies));
	for (size_t i = 0; i < flows->count; i++)
		copies[flows->items[i].object * lease->site_count + flows->items[i].site] = true;
	transport_init(&transport, lease, copies);
	price_for_tidying(&transport, lease);
	if (!isnan(transport_solve(&transport, progress)))
		transport_export(&transport, flows);
	transport_free(&transport);
	free(copies);
}
