#include "planner/provision/lease.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/problem.h"
#include "planner/placement/services.h"
#include "planner/provision/distances.h"

/* A node that may serve nothing or hold nothing is no candidate. */
static void list_sites(struct lease *lease)
{
	const struct site *file = lease->file;
	double rate = lease->demand->rate;

	lease->sites = mem_alloc(file->node_count, sizeof(*lease->sites));
	for (size_t i = 0; i < file->node_count; i++) {
		node_id id = file->by_name[i];
		const struct site_node *node = &file->nodes[id];
		double max_load = fmin(problem_max_load(file, id, rate), rate);

		if (node->price.is_given && services_reach(file, id) && max_load > 0 &&
		    (node->capacity.unit == AMOUNT_UNSET || node->capacity.value))
			lease->sites[lease->site_count++] =
				(struct lease_site){ id, node->price, max_load, node->capacity };
	}
}

static int compare_heat(const void *left, const void *right)
{
	const struct lease_object *a = left, *b = right;

	if (a->rate != b->rate)
		return a->rate > b->rate ? -1 : 1;
	return a->index < b->index ? -1 : 1;
}

static void list_objects(struct lease *lease)
{
	const struct demand *demand = lease->demand;
	struct leaf_rate *rates = mem_alloc(lease->file->node_count, sizeof(*rates));
	size_t unsized;
	uint64_t mean = demand_mean_size(demand, &unsized);

	lease->objects = mem_alloc(demand->object_count, sizeof(*lease->objects));
	for (size_t i = 0; i < demand->object_count; i++) {
		const struct demand_object *known = &demand->objects[i];
		struct lease_object object = { i, MAX(known->size, known->has_size ? 0 : mean), 0 };

		for (size_t at = demand_expand(demand, i, rates); at-- > 0;)
			object.rate += rates[at].rate;
		if (object.rate > 0)
			lease->objects[lease->object_count++] = object;
	}
	qsort(lease->objects, lease->object_count, sizeof(*lease->objects), compare_heat);
	free(rates);
}

static void measure_distances(struct lease *lease)
{
	node_id *sources = mem_alloc(lease->site_count, sizeof(*sources));
	double longest = 0;

	for (size_t site = 0; site < lease->site_count; site++)
		sources[site] = lease->sites[site].node;
	lease->distances = distances_from(lease->file, sources, lease->site_count);
	for (size_t i = 0; i < lease->site_count * lease->file->node_count; i++)
		if (isfinite(lease->distances[i]))
			longest = MAX(longest, lease->distances[i]);
	lease->max_distance = MIN(lease->file->provision.max_distance, longest);
	free(sources);
}

int lease_init(struct lease *lease, const struct site *file, const struct demand *demand,
	       struct error *err)
{
	*lease = (struct lease){ .file = file, .demand = demand };
	list_sites(lease);
	list_objects(lease);
	if (lease->site_count * lease->object_count > LEASE_MOST_COPIES) {
		error_write(err, "%zu sites times %zu objects is more than the limit of %d",
			    lease->site_count, lease->object_count, LEASE_MOST_COPIES);
		lease_free(lease);
		return -1;
	}
	measure_distances(lease);
	return 0;
}

void lease_free(struct lease *lease)
{
	free(lease->sites);
	free(lease->objects);
	free(lease->distances);
}

static double megabytes(const struct lease *lease)
{
	double bytes = 0;

	for (size_t object = 0; object < lease->object_count; object++)
		bytes += (double)lease->objects[object].size;
	return bytes / LEASE_MB;
}

double lease_floor(const struct lease *lease)
{
	double open = INFINITY, storage = INFINITY, request = INFINITY;

	for (size_t site = 0; site < lease->site_count; site++) {
		open = MIN(open, lease->sites[site].price.open);
		storage = MIN(storage, lease->sites[site].price.storage);
		request = MIN(request, lease->sites[site].price.request);
	}
	return open + storage * megabytes(lease) + request * lease->demand->rate;
}

double lease_ceiling(const struct lease *lease)
{
	double stored = megabytes(lease), bill = 0;

	for (size_t i = 0; i < lease->site_count; i++) {
		const struct lease_site *site = &lease->sites[i];

		bill += site->price.open + site->price.storage * stored +
			site->price.request * site->max_load;
	}
	return bill;
}
