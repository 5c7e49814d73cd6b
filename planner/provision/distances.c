#include "planner/provision/distances.h"

#include <math.h>
#include <stdlib.h>

#include "planner/provision/frontier.h"

struct arc {
	const struct arc *next; /* from the same node */
	node_id to;
	double length;
};

struct graph {
	const struct arc **first; /* by node */
	struct arc *arcs;
	size_t arc_count;
};

static void add_arc(struct graph *graph, node_id from, node_id to, double length)
{
	struct arc *arc = &graph->arcs[graph->arc_count++];

	*arc = (struct arc){ graph->first[from], to, length };
	graph->first[from] = arc;
}

static void add_link(struct graph *graph, node_id a, node_id b, double length)
{
	add_arc(graph, a, b, length);
	add_arc(graph, b, a, length);
}

/* Dijkstra's method. The frontier's items point into `row`, which names their nodes. */
static void fill_row(const struct graph *graph, node_id source, double *row, size_t node_count)
{
	struct frontier frontier = { 0 };

	for (size_t id = 0; id < node_count; id++)
		row[id] = INFINITY;
	row[source] = 0;
	frontier_push(&frontier, 0, &row[source]);
	while (frontier.count) {
		double distance = frontier_least(&frontier);
		const double *at = frontier_pop(&frontier);

		if (distance > *at)
			continue;
		for (const struct arc *arc = graph->first[at - row]; arc; arc = arc->next) {
			if (distance + arc->length < row[arc->to]) {
				row[arc->to] = distance + arc->length;
				frontier_push(&frontier, row[arc->to], &row[arc->to]);
			}
		}
	}
	frontier_free(&frontier);
}

double *distances_from(const struct site *site, const node_id *sources, size_t count)
{
	double *rows = mem_alloc(count * site->node_count, sizeof(*rows));
	struct graph graph = {
		.first = mem_alloc(site->node_count, sizeof(const struct arc *)),
		.arcs = mem_alloc(2 * (site->node_count + site->links.count), sizeof(struct arc)),
	};

	for (size_t id = 1; id < site->node_count; id++) {
		const struct site_node *node = &site->nodes[id];

		if (node->parent.id != NODE_ORIGIN)
			add_link(&graph, (node_id)id, node->parent.id, node->distance);
	}
	for (size_t i = 0; i < site->links.count; i++) {
		const struct site_link *link = &site->links.items[i];

		add_link(&graph, link->from.id, link->to.id, link->distance);
	}
	for (size_t i = 0; i < count; i++)
		fill_row(&graph, sources[i], rows + i * site->node_count, site->node_count);
	free(graph.first);
	free(graph.arcs);
	return rows;
}
