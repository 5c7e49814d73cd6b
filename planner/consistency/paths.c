#include "planner/consistency/paths.h"

#include <math.h>
#include <stdlib.h>

#define QUEUE_ROOM (LIMIT_NODES + 1)

/* Bellman-Ford with a queue: a site is nearly a tree, so few nodes come up twice. */
struct search {
	struct path *row;
	node_id queue[QUEUE_ROOM];
	size_t taken, added;
	struct node_set queued;
};

static void reach(struct search *search, node_id node, struct path path)
{
	struct path *known = &search->row[node];

	if (path.cost > known->cost || (path.cost == known->cost && path.hops >= known->hops))
		return;
	*known = path;
	if (!node_set_has(&search->queued, node))
		search->queue[search->added++ % QUEUE_ROOM] = node;
	node_set_add(&search->queued, node);
}

static void cross(struct search *search, node_id from, node_id to, double bandwidth)
{
	struct path path = search->row[from];

	reach(search, to, (struct path){ path.cost + (float)(1 / bandwidth), path.hops + 1 });
}

static void leave(struct search *search, const struct site *site, node_id id)
{
	const struct site_node *nodes = site->nodes, *node = &nodes[id];
	const struct site_node *parent = &nodes[node->parent.id];
	bool has_peers = id != NODE_ORIGIN && isfinite(site->plan.peer_distance);

	if (id != NODE_ORIGIN)
		cross(search, id, node->parent.id, node->bandwidth);
	for (size_t i = 0; i < node->child_count; i++)
		cross(search, id, node->children[i], nodes[node->children[i]].bandwidth);
	for (size_t i = 0; has_peers && i < parent->child_count; i++)
		cross(search, id, parent->children[i],
		      fmin(node->bandwidth, nodes[parent->children[i]].bandwidth));
	for (size_t i = 0; i < site->links.count; i++) {
		const struct site_link *link = &site->links.items[i];

		if (link->from.id == id || link->to.id == id)
			cross(search, id, link->from.id == id ? link->to.id : link->from.id,
			      link->bandwidth);
	}
}

static struct path *find_row(const struct site *site, node_id from)
{
	size_t count = site->node_count;
	struct search search = { .row = mem_alloc(count, sizeof(struct path)) };

	for (size_t id = 0; id < count; id++)
		search.row[id] = (struct path){ INFINITY, UINT16_MAX };
	reach(&search, from, (struct path){ 0 });
	while (search.taken < search.added) {
		node_id id = search.queue[search.taken++ % QUEUE_ROOM];

		node_set_remove(&search.queued, id);
		leave(&search, site, id);
	}
	return search.row;
}

void paths_init(struct paths *paths, const struct site *site)
{
	*paths = (struct paths){ site, mem_alloc(site->node_count, sizeof(struct path *)) };
}

void paths_free(struct paths *paths)
{
	for (size_t id = 0; paths->rows && id < paths->site->node_count; id++)
		free(paths->rows[id]);
	free(paths->rows);
}

struct path paths_between(struct paths *paths, node_id from, node_id to)
{
	if (!paths->rows[from])
		paths->rows[from] = find_row(paths->site, from);
	return paths->rows[from][to];
}
