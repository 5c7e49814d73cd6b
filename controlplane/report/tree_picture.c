/* A few columns are drawn as cards joined by links, and many as strips of bars, a pair a level. */
#include "controlplane/report/tree_picture.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define CARD_COLUMNS 18
#define CARD_WIDTH 180.0
#define CARD_HEIGHT 68
#define CARD_PITCH 98
#define ORIGIN_HEIGHT 26
#define STRIP_LEFT 150.0
#define STRIP_HEIGHT 34
#define STRIP_PITCH 100
#define LETTER_WIDTH 7.8 /* of the widest common font */

/* Shortens a name in the middle, since the names of siblings mostly differ at their ends. */
static void add_name(struct buffer *page, const char *name, double x, double y, double width)
{
	size_t starts[LIMIT_NODE_NAME + 1], count = 0, room = (size_t)(width / LETTER_WIDTH);
	char text[LIMIT_NODE_NAME + sizeof("…")];

	for (size_t i = 0; name[i]; i++)
		if ((name[i] & 0xc0) != 0x80)
			starts[count++] = i;
	if (count > room && room < 7)
		return;
	if (count > room)
		snprintf(text, sizeof(text), "%.*s…%s", (int)starts[(room - 1) / 2], name,
			 name + starts[count - room / 2]);
	buffer_printf(page, "<text class=\"middle strong\" x=\"%.1f\" y=\"%.1f\">", x, y);
	html_text(page, count > room ? text : name);
	buffer_printf(page, "</text>");
}

/* Opens a group that tells its figures to a pointer. */
static void begin_node(struct buffer *page, const struct tree_layout *layout, node_id id)
{
	const struct tree *tree = layout->tree;
	const struct tree_node *node = &tree->nodes[id];

	buffer_printf(page, "<g><title>");
	html_text(page, tree->site->nodes[id].name);
	buffer_printf(page, ": %s%s, %s requests/s</title>",
		      figure_storage(tree->unit, node->storage).text,
		      tree->unit == AMOUNT_BYTES ? "" : " copies", figure_number(node->load).text);
}

static void add_box(struct buffer *page, const char *kind, const char *colour, double x, double y,
		    double width, double height)
{
	if (width > 0 && height > 0)
		buffer_printf(page,
			      "<rect class=\"%s %s\" x=\"%.2f\" y=\"%.1f\" width=\"%.2f\" "
			      "height=\"%.1f\"%s/>",
			      kind, colour, x, y, width, height,
			      strcmp(kind, "card") == 0 ? " rx=\"5\"" : "");
}

static void add_gauge(struct buffer *page, double x, double y, double width, double fraction,
		      enum chart_colour colour, struct figure label)
{
	buffer_printf(page, "<text class=\"small soft\" x=\"%.1f\" y=\"%.1f\">%s</text>", x, y,
		      label.text);
	add_box(page, "track", "", x, y + 3, width, 6);
	add_box(page, "fill", chart_colour_class(colour), x, y + 3, width * fraction, 6);
}

static double card_middle(const struct tree_layout *layout, node_id id)
{
	const struct tree_span *span = &layout->spans[id];

	return ((double)span->first + (double)span->columns / 2) * CHART_WIDTH /
	       (double)layout->spans[NODE_ORIGIN].columns;
}

static double card_bottom(unsigned int depth)
{
	return 1 + ORIGIN_HEIGHT + (double)depth * CARD_PITCH;
}

static void add_card(struct buffer *page, const struct tree_layout *layout, node_id id)
{
	const struct tree *tree = layout->tree;
	const struct site_node *place = &tree->site->nodes[id];
	const struct tree_node *node = &tree->nodes[id];
	double room = (double)layout->spans[id].columns * CHART_WIDTH /
		      (double)layout->spans[NODE_ORIGIN].columns;
	double width = MIN(room - 5, CARD_WIDTH), middle = card_middle(layout, id);
	double left = middle - width / 2, top = card_bottom(place->depth) - CARD_HEIGHT;
	double above = card_bottom(place->depth - 1), bend = (above + top) / 2;
	bool is_cache = site_node_is_cache(place);

	buffer_printf(page, "<path class=\"link\" d=\"M%.1f %gV%gH%.1fV%g\"/>",
		      card_middle(layout, place->parent.id), above, bend, middle, top);
	begin_node(page, layout, id);
	add_box(page, "card", is_cache ? "" : "hollow", left, top, width, CARD_HEIGHT);
	add_name(page, place->name, middle, top + 16, width - 4);
	if (is_cache) {
		add_gauge(page, left + 6, top + 31, width - 12,
			  chart_fraction(node->storage, layout->caches.most_storage), CHART_GREEN,
			  figure_storage(tree->unit, node->storage));
		add_gauge(page, left + 6, top + 53, width - 12,
			  chart_fraction(node->load, layout->caches.most_load),
			  tree_load_colour(node), figure_percent(node->load / layout->tree->rate));
	} else {
		buffer_printf(page,
			      "<text class=\"small soft middle\" x=\"%.1f\" y=\"%g\">%s</text>",
			      middle, top + 42, "no cache");
	}
	buffer_printf(page, "</g>\n");
}

static void add_origin(struct buffer *page, const struct tree_layout *layout, double left,
		       double width)
{
	add_box(page, "card", "", left, 1, width, ORIGIN_HEIGHT);
	buffer_printf(
		page,
		"<text class=\"middle\" x=\"%g\" y=\"18\"><tspan class=\"strong\">origin</tspan>"
		" <tspan class=\"soft\">serves %s</tspan></text>\n",
		left + width / 2,
		figure_percent(layout->tree->nodes[NODE_ORIGIN].load / layout->tree->rate).text);
}

static double strip_top(size_t depth)
{
	return ORIGIN_HEIGHT + 24 + (double)(depth - 1) * STRIP_PITCH;
}

static void add_strip_node(struct buffer *page, const struct tree_layout *layout, node_id id)
{
	const struct site_node *place = &layout->tree->site->nodes[id];
	const struct tree_node *node = &layout->tree->nodes[id];
	const struct tree_level *level = &layout->levels[place->depth];
	double column = (CHART_WIDTH - STRIP_LEFT) / (double)layout->spans[NODE_ORIGIN].columns;
	double room = column * (double)layout->spans[id].columns;
	double width = room < 4 ? room : room - MIN(room / 6, 3);
	double left = STRIP_LEFT + column * (double)layout->spans[id].first;
	double top = strip_top(place->depth), axis = top + STRIP_HEIGHT;
	double storage = STRIP_HEIGHT * chart_fraction(node->storage, level->most_storage);

	begin_node(page, layout, id);
	add_name(page, place->name, left + width / 2, top - 5, width);
	add_box(page, "track", "", left, top, width, 2 * STRIP_HEIGHT + 1);
	add_box(page, "fill", chart_colour_class(CHART_GREEN), left, axis - storage, width,
		storage);
	add_box(page, "fill", chart_colour_class(tree_load_colour(node)), left, axis + 1, width,
		STRIP_HEIGHT * chart_fraction(node->load, level->most_load));
	buffer_printf(page, "</g>\n");
}

/* Each level has its own scale, or one core would flatten a thousand edges. */
static void add_strip_scale(struct buffer *page, const struct tree_layout *layout, size_t depth)
{
	const struct tree_level *level = &layout->levels[depth];
	double top = strip_top(depth);

	buffer_printf(page,
		      "<text class=\"strong\" y=\"%g\">Level %zu</text>"
		      "<text class=\"soft\" y=\"%g\">%s %s</text>",
		      top + STRIP_HEIGHT - 3, depth, top + STRIP_HEIGHT + 13,
		      figure_count((double)level->nodes).text,
		      level->nodes == 1 ? "node" : "nodes");
	buffer_printf(page,
		      "<text class=\"small soft end\" x=\"%g\" y=\"%g\">%s</text>"
		      "<text class=\"small soft end\" x=\"%g\" y=\"%g\">%s</text>\n",
		      STRIP_LEFT - 8, top + 8,
		      figure_storage(layout->tree->unit, level->most_storage).text, STRIP_LEFT - 8,
		      top + 2 * STRIP_HEIGHT + 1,
		      figure_percent(level->most_load / layout->tree->rate).text);
}

void tree_picture_add(struct buffer *page, const struct tree_layout *layout)
{
	const struct site *site = layout->tree->site;
	size_t deepest = MIN(layout->level_count - 1, TREE_PICTURE_LEVELS);
	bool has_cards = layout->spans[NODE_ORIGIN].columns <= CARD_COLUMNS;

	buffer_printf(page, "<div class=\"wide\"><svg role=\"img\" viewBox=\"0 0 %d %g\">\n",
		      CHART_WIDTH,
		      has_cards ? card_bottom(deepest) + 1 : strip_top(deepest + 1) - 24);
	if (has_cards)
		add_origin(page, layout, (CHART_WIDTH - 170) / 2.0, 170);
	else
		add_origin(page, layout, STRIP_LEFT, CHART_WIDTH - STRIP_LEFT - 1);
	for (size_t depth = 1; depth <= deepest && !has_cards; depth++)
		add_strip_scale(page, layout, depth);
	for (size_t id = 1; id < site->node_count; id++)
		if (site->nodes[id].depth <= deepest)
			(has_cards ? add_card : add_strip_node)(page, layout, (node_id)id);
	buffer_printf(page, "</svg></div>\n");
}
