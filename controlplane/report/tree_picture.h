/* The picture in tree.h's section, and the layout that it shares with the tables there. */
#pragma once

#include "controlplane/report/chart.h"
#include "controlplane/report/tree.h"

/* Deeper levels are left to the tables. */
#define TREE_PICTURE_LEVELS 8

/* Each childless node has a column, and every other node spans the columns below it. */
struct tree_span {
	size_t first, columns;
};

struct tree_level {
	size_t nodes;
	double storage, load, most_storage, most_load;
};

struct tree_layout {
	const struct tree *tree;
	struct tree_span *spans; /* by node_id */
	struct tree_level *levels; /* by depth; the origin's is 0 */
	size_t level_count;
	struct tree_level caches; /* all levels but the origin's */
};

void tree_picture_add(struct buffer *page, const struct tree_layout *layout);

/* Plans fill a node to its limit exactly, so rounding must not count. */
static inline enum chart_colour tree_load_colour(const struct tree_node *node)
{
	return node->load > node->max_load * 1.001 ? CHART_RED : CHART_ORANGE;
}
