/* A site's tree with the storage and the load of each node: a picture, then tables. */
#pragma once

#include "config/site/site.h"
#include "controlplane/report/html.h"

struct tree_node {
	double storage; /* in the tree's unit */
	double load; /* requests a second */
	double max_load; /* INFINITY if it has none */
};

struct tree {
	const struct site *site;
	const struct tree_node *nodes; /* by node_id, with the origin */
	enum amount_unit unit;
	double rate; /* of all requests */
};

/* Adds a whole section.  */
void tree_add_section(struct buffer *page, const struct tree *tree, const char *title);
