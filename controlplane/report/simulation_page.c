#include "controlplane/report/simulation_page.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "controlplane/report/chart.h"
#include "controlplane/report/tree.h"

#define NOTE_TEXT 160

static const struct chart_key families[] = {
	[POLICY_PLANNED] = { "Planned copies", CHART_GREEN },
	[POLICY_PLAN_SIZED] = { "Planned sizes", CHART_BLUE },
	[POLICY_UNPLANNED] = { "No plan", CHART_GREY },
};

static struct figure figure_change(double change)
{
	struct figure figure = figure_percent(change);

	if (isfinite(change))
		snprintf(figure.text, sizeof(figure.text), "%s%.12s", change < 0 ? "−" : "+",
			 figure_percent(fabs(change)).text);
	return figure;
}

static struct figure figure_origin(const struct score *score)
{
	return isnan(score->byte_hit_ratio) ? figure_count((double)score->origin_requests)
					    : figure_bytes(score->origin_bytes);
}

static void fill_tiles(const struct score *score, struct tile tiles[4])
{
	tiles[0] = (struct tile){ "Mean distance", .value = figure_number(score->distance) };
	tiles[1] = (struct tile){ "Hits", .value = figure_percent(score->hit_ratio) };
	tiles[2] = (struct tile){ isnan(score->byte_hit_ratio) ? "Requests to the origin"
							       : "Traffic from the origin",
				  .value = figure_origin(score) };
	tiles[3] = (struct tile){ "Highest load, requests/s",
				  .value = figure_number(score->max_load) };
}

static void add_headline(struct buffer *page, const struct comparison *comparison)
{
	const struct score *baseline = comparison->baseline;
	struct tile tiles[4], others[ARRAY_SIZE(tiles)];
	char notes[ARRAY_SIZE(tiles)][NOTE_TEXT];

	fill_tiles(comparison->lead, tiles);
	if (baseline && baseline != comparison->lead) {
		fill_tiles(baseline, others);
		for (size_t i = 0; i < ARRAY_SIZE(tiles); i++) {
			snprintf(notes[i], NOTE_TEXT, "%.31s with %s", others[i].value.text,
				 baseline->policy->name);
			tiles[i].note = notes[i];
		}
	}
	html_tiles(page, tiles, ARRAY_SIZE(tiles));
}

static void add_change(struct buffer *page, const struct comparison *comparison,
		       const struct score *score)
{
	double change = comparison_change(comparison, score);

	if (score == comparison->baseline)
		buffer_printf(page, "<td><small>baseline</small></td>");
	else
		html_element(page, "td", change < 0 ? "good" : NULL, figure_change(change).text);
}

static void add_policy(struct buffer *page, const struct comparison *comparison,
		       const struct score *score, double farthest, bool shows_overloads)
{
	buffer_printf(page, "<tr%s><td>%s<small>%s</small></td><td class=\"roomy\">",
		      score == comparison->lead ? " class=\"strong\"" : "", score->policy->name,
		      score->policy->about);
	chart_bar(page, score->distance, farthest, families[score->policy->family].colour,
		  figure_number(score->distance));
	buffer_printf(page, "</td>");
	add_change(page, comparison, score);
	html_element(page, "td", NULL, figure_percent(score->hit_ratio).text);
	html_element(page, "td", NULL, figure_percent(score->byte_hit_ratio).text);
	html_element(page, "td", NULL, figure_origin(score).text);
	html_element(page, "td", NULL, figure_number(score->hops).text);
	html_element(page, "td", NULL, figure_number(score->max_load).text);
	html_element(page, "td", NULL,
		     figure_percent(score->load_deviation / score->mean_load).text);
	if (shows_overloads)
		html_element(page, "td", score->overloaded ? "bad" : NULL,
			     figure_count((double)score->overloaded).text);
	buffer_printf(page, "</tr>\n");
}

static void add_policies(struct buffer *page, const struct comparison *comparison)
{
	bool is_overloaded = false;
	double farthest = 0;

	for (size_t i = 0; i < comparison->count; i++) {
		farthest = MAX(farthest, comparison->scores[i].distance);
		is_overloaded |= comparison->scores[i].overloaded > 0;
	}
	html_section_begin(page, "Policies side by side",
			   "Hops are the servers that a request visits. Spread is the standard "
			   "deviation of the caches' loads over their mean.");
	chart_legend(page, families, ARRAY_SIZE(families));
	html_table_begin(page,
			 (const char *[]){ "Policy", "Mean distance", "Change", "Hits", "Byte hits",
					   "From origin", "Hops", "Max load", "Spread",
					   is_overloaded ? "Over limit" : NULL, NULL });
	for (size_t i = 0; i < comparison->count; i++)
		add_policy(page, comparison, &comparison->scores[i], farthest, is_overloaded);
	html_table_end(page);
	html_section_end(page);
}

static void add_tree(struct buffer *page, const struct scenario *scenario,
		     const struct score *score)
{
	const struct site *site = scenario->site;
	struct tree_node *nodes = mem_alloc(site->node_count, sizeof(*nodes));
	const struct tree tree = { site, nodes, scenario->options.budget.unit,
				   .rate = scenario_rate(scenario,
							 scenario_later_requests(scenario)) };
	char title[NOTE_TEXT];

	for (size_t id = 0; id < site->node_count; id++)
		nodes[id] = (struct tree_node){
			(double)score->nodes[id].storage,
			scenario_rate(scenario, score->nodes[id].requests),
			replay_max_load(scenario, (node_id)id),
		};
	snprintf(title, sizeof(title), "Storage and load on each node under %s",
		 score->policy->name);
	tree_add_section(page, &tree, title);
	free(nodes);
}

static void add_sweep(struct buffer *page, const struct comparison *comparison)
{
	static const enum chart_colour colours[SWEEP_POLICIES] = { CHART_GREEN, CHART_BLUE,
								   CHART_GREY, CHART_PURPLE,
								   CHART_ORANGE };
	struct chart_point points[SWEEP_POLICIES][SWEEP_BUDGETS];
	struct chart_series series[SWEEP_POLICIES];

	for (size_t i = 0; i < comparison->line_count; i++) {
		const struct sweep_line *line = &comparison->lines[i];

		for (size_t at = 0; at < line->count; at++)
			points[i][at] = (struct chart_point){ (double)line->points[at].budget,
							      line->points[at].distance };
		series[i] = (struct chart_series){
			{ line->policy->name, colours[i] }, points[i], line->count, false
		};
	}
	html_section_begin(page, "Cost against budget",
			   "Each point is a whole replay, with a plan of its own.");
	chart_budgets(page, series, comparison->line_count, comparison->scenario->options.budget);
	html_section_end(page);
}

static void write_title(char title[NOTE_TEXT], const struct comparison *comparison)
{
	double change = comparison_change(comparison, comparison->lead);

	if (comparison->lead->policy->family != POLICY_PLANNED || !isfinite(change) || change == 0)
		snprintf(title, NOTE_TEXT, "Cache policies compared");
	else
		snprintf(title, NOTE_TEXT, "A plan %s the mean distance by %s against %s",
			 change < 0 ? "cuts" : "raises", figure_percent(fabs(change)).text,
			 comparison->baseline->policy->name);
}

int simulation_page_write(const char *path, const struct comparison *comparison, const char *source,
			  struct error *err)
{
	const struct scenario *scenario = comparison->scenario;
	struct buffer page = { 0 }, subtitle = { 0 };
	char title[NOTE_TEXT], budget[AMOUNT_TEXT];

	write_title(title, comparison);
	buffer_printf(&subtitle,
		      "%s over %s, with %s for each policy. The first %s requests make the plans "
		      "and warm the caches, and the next %s are scored.",
		      source, basename(scenario->site->path),
		      amount_format(scenario->options.budget, budget),
		      figure_count((double)scenario->later).text,
		      figure_count((double)scenario_later_requests(scenario)).text);
	html_begin(&page, title, subtitle.data);
	buffer_free(&subtitle);
	add_headline(&page, comparison);
	add_policies(&page, comparison);
	add_tree(&page, scenario, comparison->lead);
	if (comparison->lines[0].count > 1)
		add_sweep(&page, comparison);
	return html_finish(&page, path, err);
}
