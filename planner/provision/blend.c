/*
 * Columns: each site's opening, each part's unserved share, then the layouts.
 * Rows: each part's whole, each site's load, each site's fill, then the links.
 */
#include "planner/provision/blend.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* CLP's tolerances are absolute, so a typical bill is scaled to this. */
#define TYPICAL_BILL 1e3
#define FIRST_PENALTY (TYPICAL_BILL / 3)
#define PENALTY_STEP 30
#define MOST_PENALTY 1e10
#define LEAST_GAIN 1e-6
#define LEAST_VIOLATION 0.01
#define LAYOUTS_A_ROW 3

static size_t first_layout(const struct blend *blend)
{
	return blend->lease->site_count + blend->part_count;
}

static size_t load_row(const struct blend *blend, size_t site)
{
	return blend->part_count + site;
}

static size_t fill_row(const struct blend *blend, size_t site)
{
	return blend->part_count + blend->lease->site_count + site;
}

void rents_init(struct rents *rents, size_t site_count, size_t part_count)
{
	rents->count = (part_count + 2) * site_count;
	rents->load = mem_alloc(rents->count, sizeof(double));
	rents->fill = rents->load + site_count;
	rents->held = rents->fill + site_count;
}

static void build_model(struct blend *blend)
{
	const struct lease *lease = blend->lease;
	struct vectors rows = { 0 }, columns = { 0 };

	for (size_t part = 0; part < blend->part_count; part++)
		vectors_begin(&rows, 1, 1, 0);
	for (size_t i = 0; i < 2 * lease->site_count; i++)
		vectors_begin(&rows, -DBL_MAX, 0, 0);
	for (size_t site = 0; site < lease->site_count; site++) {
		vectors_begin(&columns, 0, 1, lease->sites[site].price.open * blend->scale);
		vectors_put(&columns, load_row(blend, site), -1);
		if (lease->sites[site].capacity.unit != AMOUNT_UNSET)
			vectors_put(&columns, fill_row(blend, site), -1);
	}
	for (size_t part = 0; part < blend->part_count; part++) {
		vectors_begin(&columns, 0, DBL_MAX, FIRST_PENALTY);
		vectors_put(&columns, part, 1);
		blend->worth[part] = INFINITY;
	}
	simplex_add_rows(blend->model, &rows);
	simplex_add_columns(blend->model, &columns);
}

/* Prices may span many orders, so this lies between the extremes on a logarithmic scale. */
static double typical_bill(const struct lease *lease)
{
	double ceiling = lease_ceiling(lease), floor = lease_floor(lease);

	return ceiling > 0 ? sqrt(MAX(floor, 1e-6 * ceiling)) * sqrt(ceiling) : 1;
}

void blend_init(struct blend *blend, const struct lease *lease, const struct part *parts,
		size_t part_count)
{
	*blend = (struct blend){
		.lease = lease,
		.parts = parts,
		.part_count = part_count,
		.model = simplex_create(),
		.scale = TYPICAL_BILL / typical_bill(lease),
		.links = mem_alloc(part_count * lease->site_count, sizeof(int)),
		.opened = mem_alloc(lease->site_count, sizeof(double)),
		.worth = mem_alloc(part_count, sizeof(double)),
		.used_starts = mem_alloc(part_count + 2, sizeof(size_t)),
	};
	rents_init(&blend->rents, lease->site_count, part_count);
	rents_init(&blend->centre, lease->site_count, part_count);
	build_model(blend);
}

void blend_free(struct blend *blend)
{
	for (size_t i = 0; i < blend->count; i++)
		free(blend->layouts[i]);
	Clp_deleteModel(blend->model);
	free(blend->layouts);
	free(blend->links);
	free(blend->opened);
	free(blend->worth);
	free(blend->used);
	free(blend->used_starts);
	free(blend->rents.load);
	free(blend->centre.load);
}

static double rented_cost(const struct blend *blend, const struct layout *layout,
			  const struct rents *rents)
{
	const double *held = rents->held + layout->part * blend->lease->site_count;
	double cost = layout->storage + layout->serving;

	for (size_t i = 0; i < layout->use_count; i++) {
		const struct layout_use *use = &layout->uses[i];

		cost += use->load * rents->load[use->site] + use->fill * rents->fill[use->site] +
			use->held * held[use->site];
	}
	return cost;
}

void blend_find_cheapest(const struct blend *blend, const struct rents *rents,
			 const struct layout **cheapest)
{
	double *costs = mem_alloc(blend->part_count, sizeof(*costs));

	memset(cheapest, 0, blend->part_count * sizeof(const struct layout *));
	for (size_t i = 0; i < blend->count; i++) {
		const struct layout *layout = blend->layouts[i];
		double cost = layout->is_barred ? INFINITY : rented_cost(blend, layout, rents);

		if (!cheapest[layout->part] || cost < costs[layout->part]) {
			cheapest[layout->part] = layout;
			costs[layout->part] = cost;
		}
	}
	free(costs);
}

bool blend_offer(struct blend *blend, struct layout *layout)
{
	if (rented_cost(blend, layout, &blend->rents) >=
	    blend->worth[layout->part] - LEAST_GAIN / blend->scale) {
		free(layout);
		return false;
	}
	blend->layouts = mem_grow(blend->layouts, &blend->capacity, blend->count + 1,
				  sizeof(struct layout *));
	blend->layouts[blend->count++] = layout;
	layout->last_used = blend->solves;
	return true;
}

static void load_layouts(struct blend *blend)
{
	struct vectors columns = { 0 };

	for (; blend->loaded < blend->count; blend->loaded++) {
		const struct layout *layout = blend->layouts[blend->loaded];
		const int *links = blend->links + layout->part * blend->lease->site_count;

		vectors_begin(&columns, 0, DBL_MAX,
			      (layout->storage + layout->serving) * blend->scale);
		vectors_put(&columns, layout->part, 1);
		for (size_t i = 0; i < layout->use_count; i++) {
			const struct layout_use *use = &layout->uses[i];

			vectors_put(&columns, load_row(blend, use->site), use->load);
			vectors_put(&columns, fill_row(blend, use->site), use->fill);
			if (links[use->site])
				vectors_put(&columns, (size_t)links[use->site], use->held);
		}
	}
	simplex_add_columns(blend->model, &columns);
}

static bool obeys(const struct blend *blend, const struct layout *layout, const struct fixes *fixes,
		  const site_index *taken_counts)
{
	const struct part *part = &blend->parts[layout->part];

	for (size_t at = 0; at < part->count; at++) {
		const uint8_t *row = fixes->copies + (part->first + at) * blend->lease->site_count;
		struct holders holders = layout_holders(layout, at);
		size_t taken = 0;

		for (size_t i = 0; i < holders.count; i++) {
			site_index site = holders.sites[i];

			if (row[site] == FIX_BARRED || fixes->sites[site] == FIX_BARRED)
				return false;
			taken += row[site] == FIX_TAKEN;
		}
		if (taken != taken_counts[part->first + at])
			return false;
	}
	return true;
}

static void bar_layouts(struct blend *blend, const struct fixes *fixes, double *upper)
{
	const struct lease *lease = blend->lease;
	site_index *taken_counts = mem_alloc(lease->object_count, sizeof(*taken_counts));
	const uint8_t *fix = fixes->copies;

	for (size_t object = 0; object < lease->object_count; object++)
		for (size_t site = 0; site < lease->site_count; site++)
			taken_counts[object] += *fix++ == FIX_TAKEN;
	for (size_t i = 0; i < blend->count; i++) {
		struct layout *layout = blend->layouts[i];

		layout->is_barred = !obeys(blend, layout, fixes, taken_counts);
		upper[i] = layout->is_barred ? 0 : DBL_MAX;
		if (layout->is_barred && layout->share > 0)
			blend->worth[layout->part] = INFINITY;
	}
	free(taken_counts);
}

static void set_penalty(struct blend *blend, double penalty)
{
	size_t count = first_layout(blend) + blend->loaded;
	double *costs = mem_alloc(count, sizeof(*costs));

	memcpy(costs, Clp_getObjCoefficients(blend->model), count * sizeof(*costs));
	for (size_t part = 0; part < blend->part_count; part++)
		costs[blend->lease->site_count + part] = penalty;
	Clp_chgObjCoefficients(blend->model, costs);
	blend->penalty = penalty;
	free(costs);
}

void blend_restrict(struct blend *blend, const struct fixes *fixes)
{
	size_t sites = blend->lease->site_count, count = first_layout(blend) + blend->count;
	double *lower = mem_alloc(2 * count, sizeof(*lower)), *upper = lower + count;

	load_layouts(blend);
	for (size_t site = 0; site < sites; site++) {
		lower[site] = fixes->sites[site] == FIX_TAKEN;
		upper[site] = fixes->sites[site] != FIX_BARRED;
	}
	for (size_t part = 0; part < blend->part_count; part++)
		upper[sites + part] = DBL_MAX;
	bar_layouts(blend, fixes, upper + first_layout(blend));
	Clp_chgColumnLower(blend->model, lower);
	Clp_chgColumnUpper(blend->model, upper);
	set_penalty(blend, FIRST_PENALTY);
	free(lower);
}

bool blend_raise_penalty(struct blend *blend)
{
	if (blend->penalty * PENALTY_STEP > MOST_PENALTY)
		return false;
	set_penalty(blend, blend->penalty * PENALTY_STEP);
	return true;
}

static int compare_ages(const void *a, const void *b)
{
	return (*(const uint64_t *)a < *(const uint64_t *)b) -
	       (*(const uint64_t *)a > *(const uint64_t *)b);
}

/* The last_used of the newest layout that is not among the `kept` newest. */
static uint64_t find_stale_age(const struct blend *blend, size_t kept)
{
	uint64_t *ages = mem_alloc(blend->count, sizeof(*ages)), age;

	for (size_t i = 0; i < blend->count; i++)
		ages[i] = blend->layouts[i]->last_used;
	qsort(ages, blend->count, sizeof(*ages), compare_ages);
	age = ages[kept];
	free(ages);
	return age;
}

/* Every column slows every pivot, so those that have long been idle go. */
static void drop_stale_layouts(struct blend *blend)
{
	size_t room = LAYOUTS_A_ROW * (size_t)Clp_numberRows(blend->model) + 100, kept = 0;
	int *dropped, drop_count = 0;
	uint64_t stale;

	if (blend->count <= 2 * room)
		return;
	stale = find_stale_age(blend, room);
	dropped = mem_alloc(blend->count, sizeof(*dropped));
	for (size_t i = 0; i < blend->count; i++) {
		struct layout *layout = blend->layouts[i];

		if (layout->last_used <= stale && layout->last_used < blend->solves) {
			dropped[drop_count++] = (int)(first_layout(blend) + i);
			free(layout);
		} else {
			blend->layouts[kept++] = layout;
		}
	}
	Clp_deleteColumns(blend->model, drop_count, dropped);
	blend->count = blend->loaded = kept;
	free(dropped);
}

static void read_rents(struct blend *blend)
{
	const double *duals = Clp_getRowPrice(blend->model);
	size_t sites = blend->lease->site_count;

	for (size_t part = 0; part < blend->part_count; part++)
		blend->worth[part] = duals[part] / blend->scale;
	for (size_t site = 0; site < sites; site++) {
		blend->rents.load[site] = MAX(-duals[load_row(blend, site)], 0) / blend->scale;
		blend->rents.fill[site] = MAX(-duals[fill_row(blend, site)], 0) / blend->scale;
	}
	for (size_t i = 0; i < blend->part_count * sites; i++)
		blend->rents.held[i] =
			blend->links[i] ? MAX(-duals[blend->links[i]], 0) / blend->scale : 0;
}

static void read_shares(struct blend *blend)
{
	const double *values = Clp_getColSolution(blend->model);
	size_t sites = blend->lease->site_count, first = first_layout(blend);

	memcpy(blend->opened, values, sites * sizeof(*values));
	blend->unserved = 0;
	for (size_t part = 0; part < blend->part_count; part++)
		blend->unserved += values[sites + part] > LEASE_WHOLE ? values[sites + part] : 0;
	for (size_t i = 0; i < blend->count; i++) {
		struct layout *layout = blend->layouts[i];
		double share = values[first + i];

		layout->share = share > LEASE_WHOLE && !layout->is_barred ? share : 0;
		if (share > 0 ||
		    Clp_getColumnStatus(blend->model, (int)(first + i)) == SIMPLEX_BASIC)
			layout->last_used = blend->solves;
	}
}

/* A counting sort by part. */
static void list_used(struct blend *blend)
{
	size_t *starts = blend->used_starts;

	blend->used = mem_resize(blend->used, blend->count + 1, sizeof(struct layout *));
	memset(starts, 0, (blend->part_count + 2) * sizeof(*starts));
	for (size_t i = 0; i < blend->count; i++)
		starts[blend->layouts[i]->part + 2] += blend->layouts[i]->share > 0;
	for (size_t part = 0; part < blend->part_count; part++)
		starts[part + 2] += starts[part + 1];
	for (size_t i = 0; i < blend->count; i++)
		if (blend->layouts[i]->share > 0)
			blend->used[starts[blend->layouts[i]->part + 1]++] = blend->layouts[i];
}

bool blend_solve(struct blend *blend, struct progress *progress)
{
	bool has_new_layouts = blend->loaded < blend->count;

	load_layouts(blend);
	drop_stale_layouts(blend);
	if (!simplex_solve(blend->model, !has_new_layouts, progress, &blend->work))
		return false;
	blend->solves++;
	blend->value = Clp_getObjValue(blend->model) / blend->scale;
	read_rents(blend);
	read_shares(blend);
	list_used(blend);
	return true;
}

static double held_at(const struct layout *layout, size_t site)
{
	for (size_t i = 0; i < layout->use_count; i++)
		if (layout->uses[i].site == site)
			return layout->uses[i].held;
	return 0;
}

static void add_link(struct blend *blend, struct vectors *rows, size_t part, size_t site)
{
	blend->links[part * blend->lease->site_count + site] =
		Clp_numberRows(blend->model) + (int)rows->count;
	vectors_begin(rows, -DBL_MAX, 0, 0);
	vectors_put(rows, site, -1);
	for (size_t i = 0; i < blend->loaded; i++)
		if (blend->layouts[i]->part == part)
			vectors_put(rows, first_layout(blend) + i,
				    held_at(blend->layouts[i], site));
}

bool blend_link(struct blend *blend)
{
	size_t sites = blend->lease->site_count;
	struct vectors rows = { 0 };
	bool has_added;

	for (size_t part = 0; part < blend->part_count; part++) {
		for (size_t site = 0; site < sites; site++) {
			double held = 0;

			for (size_t i = blend->used_starts[part]; i < blend->used_starts[part + 1];
			     i++)
				held += blend->used[i]->share * held_at(blend->used[i], site);
			if (held > blend->opened[site] + LEAST_VIOLATION &&
			    !blend->links[part * sites + site])
				add_link(blend, &rows, part, site);
		}
	}
	has_added = rows.count;
	simplex_add_rows(blend->model, &rows);
	return has_added;
}

void blend_copies(const struct blend *blend, size_t part, size_t at, double *copies)
{
	memset(copies, 0, blend->lease->site_count * sizeof(*copies));
	for (size_t i = blend->used_starts[part]; i < blend->used_starts[part + 1]; i++) {
		struct holders holders = layout_holders(blend->used[i], at);

		for (size_t h = 0; h < holders.count; h++)
			copies[holders.sites[h]] += blend->used[i]->share;
	}
}
