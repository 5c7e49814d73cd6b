#include "planner/simulate/topology.h"

#include <math.h>
#include <stdlib.h>

#include "planner/placement/problem.h"

void topology_init(struct topology *topology, const struct site *site,
		   const struct node_set *leaves)
{
	*topology = (struct topology){
		.site = site,
		.candidates = mem_alloc(site->node_count, sizeof(struct candidate *)),
		.caches = mem_alloc(site->node_count, sizeof(node_id)),
	};
	for (size_t i = 0; i < site->node_count; i++) {
		node_id id = site->by_name[i];

		if (node_set_has(leaves, id))
			topology->candidates[id] = problem_list_candidates(site, id);
		if (id != NODE_ORIGIN && site_node_is_cache(&site->nodes[id]))
			topology->caches[topology->cache_count++] = id;
	}
}

void topology_free(struct topology *topology)
{
	for (size_t id = 0; topology->site && id < topology->site->node_count; id++)
		free(topology->candidates[id]);
	free(topology->candidates);
	free(topology->caches);
}

double topology_distance(const struct topology *topology, node_id a, node_id b)
{
	const struct site_node *nodes = topology->site->nodes;
	double peer_distance = topology->site->plan.peer_distance, distance = 0;

	while (a != b) {
		node_id *lower = nodes[a].depth >= nodes[b].depth ? &a : &b;

		if (nodes[a].depth == nodes[b].depth && nodes[a].parent.id == nodes[b].parent.id &&
		    isfinite(peer_distance))
			return distance + peer_distance;
		distance += nodes[*lower].distance;
		*lower = nodes[*lower].parent.id;
	}
	return distance;
}

node_id topology_first_cache(const struct topology *topology, node_id node)
{
	while (node != NODE_ORIGIN && !site_node_is_cache(&topology->site->nodes[node]))
		node = topology->site->nodes[node].parent.id;
	return node;
}
