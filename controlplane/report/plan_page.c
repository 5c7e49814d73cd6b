#include "controlplane/report/plan_page.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "controlplane/report/chart.h"
#include "controlplane/report/tree.h"
#include "planner/placement/problem.h"

#define BUSIEST_OBJECTS 15
#define KEY_SHOWN 90

static double storage_of(const struct plan *plan, size_t id)
{
	const struct plan_node *node = &plan->nodes[id];

	return (double)(plan->summary.budget.unit == AMOUNT_BYTES ? node->bytes : node->copies);
}

static void add_headline(struct buffer *page, const struct plan *plan)
{
	const struct plan_summary *summary = &plan->summary;
	char bound[96] = "of a request", budget[96], copies[96], rate[96], amount[AMOUNT_TEXT];
	double storage = 0, count = 0;

	for (size_t id = 1; id < plan->node_count; id++) {
		storage += storage_of(plan, id);
		count += (double)plan->nodes[id].copies;
	}
	if (summary->bound > 0)
		snprintf(bound, sizeof(bound), "within %s of the best possible",
			 figure_percent(MAX(summary->cost / summary->bound - 1, 0)).text);
	snprintf(budget, sizeof(budget), "of %s", amount_format(summary->budget, amount));
	snprintf(copies, sizeof(copies), "in %s copies", figure_count(count).text);
	snprintf(rate, sizeof(rate), "of %s requests a second", figure_number(summary->rate).text);
	html_tiles(
		page,
		(struct tile[]){
			{ "Mean distance", figure_number(summary->cost), bound },
			{ "Served by caches",
			  figure_percent(1 - plan->nodes[NODE_ORIGIN].load / summary->rate), rate },
			{ "Storage used", figure_storage(summary->budget.unit, storage), budget },
			{ "Objects placed", figure_count((double)plan->object_count), copies },
		},
		4);
}

static void add_tree(struct buffer *page, const struct site *site, const struct plan *plan)
{
	struct tree_node *nodes = mem_alloc(site->node_count, sizeof(*nodes));

	for (size_t id = 0; id < site->node_count; id++)
		nodes[id] = (struct tree_node){
			storage_of(plan, id), plan->nodes[id].load,
			id ? problem_max_load(site, (node_id)id, plan->summary.rate) : INFINITY
		};
	tree_add_section(
		page, &(struct tree){ site, nodes, plan->summary.budget.unit, plan->summary.rate },
		"Storage and load on each node");
	free(nodes);
}

static void add_budgets(struct buffer *page, const struct plan *plan,
			const struct plan_page_point *points, size_t count)
{
	struct chart_point *costs = mem_alloc(2 * count, sizeof(*costs)), *bounds = costs + count;
	const struct chart_series series[] = {
		{ { "Plan", CHART_GREEN }, costs, count, false },
		{ { "Lower bound on any plan", CHART_GREY }, bounds, count, true },
	};
	bool has_bounds = false;

	for (size_t i = 0; i < count; i++) {
		costs[i] = (struct chart_point){ (double)points[i].budget, points[i].cost };
		bounds[i] = (struct chart_point){ (double)points[i].budget, points[i].bound };
		has_bounds |= isfinite(points[i].bound);
	}
	html_section_begin(
		page, "Cost against budget",
		has_bounds ? "For the same demand. Where a plan meets the bound, its line hides it."
			   : "For the same demand.");
	chart_budgets(page, series, 1 + has_bounds, plan->summary.budget);
	html_section_end(page);
	free(costs);
}

/* Fills `busiest`, highest rate first, and returns how many there are. */
static size_t find_busiest(const struct plan *plan, const struct plan_object **busiest)
{
	size_t count = 0;

	for (size_t i = 0; i < plan->object_count; i++) {
		size_t at = count;

		for (; at && busiest[at - 1]->rate < plan->objects[i].rate; at--)
			busiest[at] = busiest[at - 1];
		busiest[at] = &plan->objects[i];
		count = MIN(count + 1, BUSIEST_OBJECTS);
	}
	return count;
}

static void add_object(struct buffer *page, const struct plan *plan,
		       const struct plan_object *object, double most)
{
	buffer_printf(page, "<tr><td>");
	html_text_short(page, object->key, KEY_SHOWN);
	buffer_printf(page, "</td><td>");
	chart_bar(page, object->rate, most, CHART_ORANGE,
		  figure_percent(object->rate / plan->summary.rate));
	buffer_printf(page, "</td><td>%s</td><td>%s</td></tr>\n",
		      figure_bytes(object->size ? (double)object->size : NAN).text,
		      figure_count(object->holder_count).text);
}

static void add_objects(struct buffer *page, const struct plan *plan)
{
	const struct plan_object *busiest[BUSIEST_OBJECTS + 1];
	size_t count = find_busiest(plan, busiest);

	if (!count)
		return;
	html_section_begin(page, "Busiest objects", NULL);
	html_table_begin(page,
			 (const char *[]){ "Object", "Share of requests", "Size", "Copies", NULL });
	for (size_t i = 0; i < count; i++)
		add_object(page, plan, busiest[i], busiest[0]->rate);
	html_table_end(page);
	html_section_end(page);
}

int plan_page_write(const char *path, const struct site *site, const struct plan *plan,
		    const struct plan_page_point *points, size_t point_count, struct error *err)
{
	struct buffer page = { 0 }, subtitle = { 0 };

	buffer_printf(&subtitle, "%s, %zu %s, algorithm %s. All figures are for the demand that %s",
		      basename(site->path), site->node_count - 1,
		      site->node_count == 2 ? "node" : "nodes", plan->summary.algorithm,
		      "the plan was made from.");
	html_begin(&page, "Placement plan", subtitle.data);
	buffer_free(&subtitle);
	add_headline(&page, plan);
	add_tree(&page, site, plan);
	if (point_count > 1)
		add_budgets(&page, plan, points, point_count);
	add_objects(&page, plan);
	return html_finish(&page, path, err);
}
