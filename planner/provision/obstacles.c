#include "planner/provision/obstacles.h"

#include <stdlib.h>
#include <string.h>

#include "planner/provision/relax.h"

#define DIGITS 4
#define BISECTIONS 16
#define KEY_SHOWN 200

/* Each array is by node. A region is all that one site can reach, named by its first site. */
struct survey {
	const struct lease *lease;
	double *nearest; /* the distance to a site */
	size_t *regions;
	double *rates;
	struct leaf_rate *leaves;
};

/* Rounds up, so that the figure as printed is enough. */
static double enough(double value)
{
	double unit = pow(10, floor(log10(value)) + 1 - DIGITS);

	return ceil(value / unit * (1 - LEASE_ROUNDING / 2)) * unit;
}

static struct span key_of(const struct lease *lease, size_t object)
{
	struct span key = lease->demand->objects[lease->objects[object].index].key;

	return (struct span){ key.data, MIN(key.length, KEY_SHOWN) };
}

static void survey_init(struct survey *survey, const struct lease *lease)
{
	size_t nodes = lease->file->node_count;

	*survey =
		(struct survey){ lease, mem_alloc(nodes, sizeof(double)),
				 mem_alloc(nodes, sizeof(size_t)), mem_alloc(nodes, sizeof(double)),
				 mem_alloc(nodes, sizeof(struct leaf_rate)) };
	for (size_t id = 0; id < nodes; id++) {
		survey->nearest[id] = INFINITY;
		for (size_t site = lease->site_count; site-- > 0;) {
			double distance = lease_distance(lease, site, (node_id)id);

			survey->nearest[id] = MIN(survey->nearest[id], distance);
			if (isfinite(distance))
				survey->regions[id] = site;
		}
	}
	for (size_t i = 0; i < lease->demand->object_count; i++)
		for (size_t at = demand_expand(lease->demand, i, survey->leaves); at-- > 0;)
			survey->rates[survey->leaves[at].leaf] += survey->leaves[at].rate;
}

static int check_reach(const struct survey *survey, struct error *err)
{
	const struct site *file = survey->lease->file;

	for (size_t id = 1; id < file->node_count; id++)
		if (survey->rates[id] > 0 && isinf(survey->nearest[id]))
			return error_set(err,
					 "%s:%zu: no site can reach the leaf \"%s\": link it to a "
					 "node that has a price and may serve (no path crosses the "
					 "origin)",
					 file->path, file->nodes[id].line, file->nodes[id].name);
	return 0;
}

static int check_region_load(const struct survey *survey, size_t region, struct error *err)
{
	const struct lease *lease = survey->lease;
	const struct site *file = lease->file;
	double asked = 0, offered = 0;
	const char *leaf = NULL;

	for (size_t id = file->node_count; id-- > 1;) {
		if (survey->rates[id] > 0 && survey->regions[id] == region) {
			asked += survey->rates[id];
			leaf = file->nodes[id].name;
		}
	}
	for (size_t site = region; site < lease->site_count; site++)
		if (survey->regions[lease->sites[site].node] == region)
			offered += lease->sites[site].max_load;
	if (!leaf || offered >= asked * (1 - LEASE_ROUNDING))
		return 0;
	return error_set(err,
			 "%s: %.10g requests a second of max_load are missing: \"%s\" and the "
			 "leaves linked to it ask for %.10g, and their sites can serve %.10g",
			 file->path, enough(asked - offered), leaf, asked, offered);
}

static int check_load(const struct survey *survey, struct error *err)
{
	for (size_t region = 0; region < survey->lease->site_count; region++)
		if (check_region_load(survey, region, err) < 0)
			return -1;
	return 0;
}

/* One copy of everything, if all capacities count in one unit. */
static int check_room(const struct lease *lease, struct error *err)
{
	enum amount_unit unit = lease->sites[0].capacity.unit;
	double missing = 0;
	char text[AMOUNT_TEXT];

	for (size_t site = 0; site < lease->site_count; site++) {
		if (unit == AMOUNT_UNSET || lease->sites[site].capacity.unit != unit)
			return 0;
		missing -= (double)lease->sites[site].capacity.value;
	}
	for (size_t object = 0; object < lease->object_count; object++)
		missing += unit == AMOUNT_BYTES ? (double)lease->objects[object].size : 1;
	if (missing <= 0)
		return 0;
	return error_set(err, "%s: the sites' capacity is %s short of one copy of each object",
			 lease->file->path,
			 amount_format((struct amount){ unit, (uint64_t)missing }, text));
}

static int check_fit(const struct lease *lease, struct error *err)
{
	for (size_t object = 0; object < lease->object_count; object++) {
		size_t site = 0;

		while (site < lease->site_count && lease_fill(lease, site, object) > LEASE_FULL)
			site++;
		if (site == lease->site_count)
			return error_set(err, "%s: \"%.*s\" is larger than every site's capacity",
					 lease->file->path, SPAN_ARGS(key_of(lease, object)));
	}
	return 0;
}

/* With a copy at every site. */
static double least_distance(const struct survey *survey, size_t object)
{
	const struct lease_object *known = &survey->lease->objects[object];
	double sum = 0;

	for (size_t at = demand_expand(survey->lease->demand, known->index, survey->leaves); at--;)
		sum += survey->leaves[at].rate * survey->nearest[survey->leaves[at].leaf];
	return sum / known->rate;
}

static int check_distance(const struct survey *survey, struct error *err)
{
	const struct lease *lease = survey->lease;
	size_t worst = 0, count = 0;
	double most = 0;

	for (size_t object = 0; object < lease->object_count; object++) {
		double distance = least_distance(survey, object);

		count += distance > lease->max_distance * (1 + LEASE_ROUNDING / 2);
		if (distance > most) {
			most = distance;
			worst = object;
		}
	}
	if (!count)
		return 0;
	return error_set(err,
			 "%s: provision.max_distance: %zu of %zu objects cannot meet %.10g; the "
			 "farthest, \"%.*s\", could meet %.10g with a copy at every site",
			 lease->file->path, count, lease->object_count, lease->max_distance,
			 SPAN_ARGS(key_of(lease, worst)), enough(most));
}

int obstacles_check(const struct lease *lease, struct error *err)
{
	struct survey survey;
	bool fails;

	survey_init(&survey, lease);
	fails = check_reach(&survey, err) < 0 || check_load(&survey, err) < 0 ||
		check_room(lease, err) < 0 || check_fit(lease, err) < 0 ||
		check_distance(&survey, err) < 0;
	free(survey.nearest);
	free(survey.regions);
	free(survey.rates);
	free(survey.leaves);
	return fails ? -1 : 0;
}

/* The hottest object of the part that the last solution serves least. */
static size_t find_starved(const struct blend *blend)
{
	size_t starved = 0;
	double least = INFINITY;

	for (size_t part = 0; part < blend->part_count; part++) {
		double served = 0;

		for (size_t i = blend->used_starts[part]; i < blend->used_starts[part + 1]; i++)
			served += blend->used[i]->share;
		if (served < least) {
			least = served;
			starved = blend->parts[part].first;
		}
	}
	return starved;
}

/* Whether the load limits allow the distance, with every object at every site. */
static bool can_route(const struct lease *lease, struct progress *progress, size_t *starved)
{
	struct answer answer = { .cost = INFINITY };
	struct solver solver;

	solver_init(&solver, lease, progress, &answer);
	solver.needs_plan = true;
	memset(solver.fixes.copies, FIX_TAKEN, lease->object_count * lease->site_count);
	relax(&solver, &solver.fixed, (struct relax_goal){ .cutoff = solver_cutoff(&solver) });
	if (starved)
		*starved = find_starved(&solver.fixed);
	solver_free(&solver);
	free(answer.flows.items);
	return isfinite(answer.cost);
}

static bool is_interrupted(const struct progress *progress)
{
	return progress && progress->end == PROGRESS_INTERRUPTED;
}

/* The least max_distance that can be routed, given that the lease's own cannot. */
static double find_distance(struct lease lease, struct progress *progress)
{
	double low = lease.max_distance, high = 0;

	for (size_t i = 0; i < lease.site_count * lease.file->node_count; i++)
		if (isfinite(lease.distances[i]))
			high = MAX(high, lease.distances[i]);
	for (int step = 0; step < BISECTIONS; step++) {
		lease.max_distance = (low + high) / 2;
		*(can_route(&lease, progress, NULL) ? &high : &low) = lease.max_distance;
	}
	return high;
}

int obstacles_explain(const struct lease *lease, struct progress *progress, struct error *err)
{
	struct lease bare = *lease;
	double distance = 0;
	size_t starved;

	bare.sites = mem_alloc(lease->site_count, sizeof(*bare.sites));
	for (size_t site = 0; site < lease->site_count; site++)
		bare.sites[site] = (struct lease_site){ .node = lease->sites[site].node,
							.max_load = lease->sites[site].max_load };
	if (!can_route(&bare, progress, &starved))
		distance = find_distance(bare, progress);
	free(bare.sites);
	if (is_interrupted(progress))
		return error_set(err, "interrupted before any plan was found");
	if (distance == 0)
		return error_set(err,
				 "%s: no plan was found that fits each site's capacity; there is "
				 "one without those limits",
				 lease->file->path);
	return error_set(
		err,
		"%s: provision.max_distance: \"%.*s\" cannot meet %.10g, because the sites "
		"near its clients reach their max_load; every object could meet %.10g",
		lease->file->path, SPAN_ARGS(key_of(lease, starved)), lease->max_distance,
		enough(distance));
}
