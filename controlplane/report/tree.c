#include "controlplane/report/tree.h"

#include <math.h>
#include <stdlib.h>

#include "controlplane/report/tree_picture.h"

/* A site up to this size lists all its nodes at once, and a larger one unfolds on a click. */
#define UNFOLDED_NODES 60

static void count_node(struct tree_level *level, const struct tree_node *node)
{
	level->nodes++;
	level->storage += node->storage;
	level->load += node->load;
	level->most_storage = MAX(level->most_storage, node->storage);
	level->most_load = MAX(level->most_load, node->load);
}

/* Returns the next free column. */
static size_t lay_out(struct tree_layout *layout, node_id id, size_t first)
{
	const struct site_node *place = &layout->tree->site->nodes[id];
	size_t next = first + !place->child_count;

	for (size_t i = 0; i < place->child_count; i++)
		next = lay_out(layout, place->children[i], next);
	layout->spans[id] = (struct tree_span){ first, next - first };
	layout->level_count = MAX(layout->level_count, place->depth + 1UL);
	count_node(&layout->levels[place->depth], &layout->tree->nodes[id]);
	if (id != NODE_ORIGIN)
		count_node(&layout->caches, &layout->tree->nodes[id]);
	return next;
}

static void add_levels(struct buffer *page, const struct tree_layout *layout)
{
	html_table_begin(page, (const char *[]){ "Level", "Nodes", "Storage", "Share of requests",
						 "Busiest node", NULL });
	for (size_t depth = 1; depth < layout->level_count; depth++) {
		const struct tree_level *level = &layout->levels[depth];

		buffer_printf(page, "<tr><td>%zu</td><td>%s</td><td>", depth,
			      figure_count((double)level->nodes).text);
		chart_bar(page, level->storage, layout->caches.storage, CHART_GREEN,
			  figure_storage(layout->tree->unit, level->storage));
		buffer_printf(page, "</td><td>");
		chart_bar(page, level->load, layout->tree->rate, CHART_ORANGE,
			  figure_percent(level->load / layout->tree->rate));
		buffer_printf(page, "</td><td>%s</td></tr>\n",
			      figure_percent(level->most_load / layout->tree->rate).text);
	}
	html_table_end(page);
}

static void add_cells(struct buffer *page, const struct tree_layout *layout, node_id id)
{
	const struct site_node *place = &layout->tree->site->nodes[id];
	const struct tree_node *node = &layout->tree->nodes[id];

	buffer_printf(page, "<span style=\"padding-left:%upx\">",
		      16 * MIN(place->depth - 1, TREE_PICTURE_LEVELS));
	html_text(page, place->name);
	buffer_printf(page, "</span>");
	chart_bar(page, node->storage, layout->caches.most_storage, CHART_GREEN,
		  figure_storage(layout->tree->unit, node->storage));
	chart_bar(page, node->load, layout->caches.most_load, tree_load_colour(node),
		  figure_percent(node->load / layout->tree->rate));
	html_element(page, "span", NULL, figure_number(node->load).text);
	html_element(page, "span", NULL, figure_number(node->max_load).text);
}

static void add_children(struct buffer *page, const struct tree_layout *layout, node_id parent)
{
	const struct site *site = layout->tree->site;

	for (size_t i = 0; i < site->nodes[parent].child_count; i++) {
		node_id id = site->nodes[parent].children[i];
		const struct site_node *place = &site->nodes[id];
		bool folds = place->child_count && place->depth <= TREE_PICTURE_LEVELS;
		bool is_open =
			site->node_count <= UNFOLDED_NODES || site->nodes[parent].child_count == 1;

		if (folds)
			buffer_printf(page, "<details%s>", is_open ? " open" : "");
		buffer_printf(page, "<%s class=\"row\">", folds ? "summary" : "div");
		add_cells(page, layout, id);
		buffer_printf(page, "</%s>\n", folds ? "summary" : "div");
		add_children(page, layout, id);
		if (folds)
			buffer_printf(page, "</details>");
	}
}

static void add_tables(struct buffer *page, const struct tree_layout *layout)
{
	buffer_printf(page, "<details class=\"more\"><summary>Totals by level</summary>");
	add_levels(page, layout);
	buffer_printf(page, "</details><details class=\"more\"><summary>Every node</summary>"
			    "<div class=\"wide\"><div class=\"nodes\"><div class=\"row head\">"
			    "<span>Node</span><span>Storage</span><span>Share of requests</span>"
			    "<span>Requests/s</span><span>Limit</span></div>\n");
	add_children(page, layout, NODE_ORIGIN);
	buffer_printf(page, "</div></div></details>\n");
}

void tree_add_section(struct buffer *page, const struct tree *tree, const char *title)
{
	const struct chart_key keys[] = {
		{ tree->unit == AMOUNT_BYTES ? "Storage" : "Storage, in copies", CHART_GREEN },
		{ "Load, as a share of all requests", CHART_ORANGE },
		{ "Load over the node's limit", CHART_RED },
	};
	size_t count = tree->site->node_count;
	struct tree_layout layout = { .tree = tree,
				      .spans = mem_alloc(count, sizeof(*layout.spans)),
				      .levels = mem_alloc(count, sizeof(*layout.levels)) };
	bool is_over = false;

	lay_out(&layout, NODE_ORIGIN, 0);
	for (size_t id = 1; id < count; id++)
		is_over |= tree_load_colour(&tree->nodes[id]) == CHART_RED;
	html_section_begin(page, title, NULL);
	chart_legend(page, keys, ARRAY_SIZE(keys) - !is_over);
	tree_picture_add(page, &layout);
	if (layout.level_count - 1 > TREE_PICTURE_LEVELS)
		buffer_printf(page,
			      "<p class=\"note\">The picture shows the top %d of %zu levels.</p>",
			      TREE_PICTURE_LEVELS, layout.level_count - 1);
	add_tables(page, &layout);
	html_section_end(page);
	free(layout.levels);
	free(layout.spans);
}
