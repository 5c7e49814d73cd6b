#include "controlplane/simulate/simulate_report.h"

#include <stdio.h>

#include "config/control.h"
#include "controlplane/cli/output.h"

static json_t *describe_nodes(const struct scenario *scenario, const struct score *score)
{
	json_t *nodes = json_array();

	for (size_t id = 1; id < scenario->site->node_count; id++) {
		const struct score_node *node = &score->nodes[id];

		json_array_append_new(
			nodes, json_pack("{ss sI sI sI sf}", "name", scenario->site->nodes[id].name,
					 "storage", (json_int_t)node->storage, "requests",
					 (json_int_t)node->requests, "hits", (json_int_t)node->hits,
					 "load", scenario_rate(scenario, node->requests)));
	}
	return nodes;
}

static void set_number(json_t *object, const char *key, double value)
{
	json_object_set_new(object, key, control_number(value));
}

static void set_count(json_t *object, const char *key, uint64_t value)
{
	json_object_set_new(object, key, json_integer((json_int_t)value));
}

static json_t *describe_score(const struct comparison *comparison, const struct score *score)
{
	const struct scenario *scenario = comparison->scenario;
	json_t *row = json_pack("{ss}", "policy", score->policy->name);

	set_number(row, "distance", score->distance);
	set_number(row, "change", comparison_change(comparison, score));
	set_number(row, "hit_ratio", score->hit_ratio);
	set_number(row, "byte_hit_ratio", score->byte_hit_ratio);
	set_count(row, "origin_requests", score->origin_requests);
	set_number(row, "origin_bytes", isnan(score->byte_hit_ratio) ? NAN : score->origin_bytes);
	set_number(row, "hops", score->hops);
	set_number(row, "max_load", score->max_load);
	set_number(row, "mean_load", score->mean_load);
	set_number(row, "load_deviation", score->load_deviation);
	set_number(row, "load_spread", score->load_deviation / score->mean_load);
	json_object_set_new(row, "busiest",
			    json_string(scenario->site->nodes[score->busiest].name));
	set_count(row, "overloaded", score->overloaded);
	set_count(row, "storage", score->storage);
	json_object_set_new(row, "nodes", describe_nodes(scenario, score));
	return row;
}

static json_t *describe_sweep(const struct comparison *comparison)
{
	json_t *rows = json_array();

	for (size_t at = 0; at < comparison->lines[0].count; at++) {
		for (size_t i = 0; i < comparison->line_count; i++) {
			const struct sweep_line *line = &comparison->lines[i];

			json_array_append_new(rows,
					      json_pack("{sI ss sf sf}", "budget",
							(json_int_t)line->points[at].budget,
							"policy", line->policy->name, "distance",
							line->points[at].distance, "hit_ratio",
							line->points[at].hit_ratio));
		}
	}
	return rows;
}

json_t *simulate_report_build(const struct comparison *comparison)
{
	const struct scenario *scenario = comparison->scenario;
	const struct score *baseline = comparison->baseline;
	json_t *report = json_object(), *scores = json_array();

	set_count(report, "objects", scenario->trace->catalogue.object_count);
	set_count(report, "earlier_requests", scenario->later);
	set_number(report, "earlier_seconds", scenario->earlier_seconds);
	set_count(report, "later_requests", scenario_later_requests(scenario));
	set_number(report, "later_seconds", scenario->later_seconds);
	set_count(report, "budget", scenario->options.budget.value);
	json_object_set_new(report, "budget_unit",
			    json_string(amount_unit_name(scenario->options.budget.unit)));
	set_number(report, "half_life", scenario->options.estimate.half_life);
	set_number(report, "smoothing", scenario->options.estimate.smoothing);
	json_object_set_new(report, "baseline",
			    baseline ? json_string(baseline->policy->name) : json_null());
	for (size_t i = 0; i < comparison->count; i++)
		json_array_append_new(scores, describe_score(comparison, &comparison->scores[i]));
	json_object_set_new(report, "policies", scores);
	if (comparison->line_count)
		json_object_set_new(report, "sweep", describe_sweep(comparison));
	return report;
}

/* A row for each budget and a column for each policy. */
static void print_sweep(const json_t *sweep, enum column_kind storage)
{
	struct column columns[SWEEP_POLICIES + 2] = { { "budget", "budget", storage } };
	json_t *rows = json_array(), *row = NULL, *point;
	size_t i;

	json_array_foreach(sweep, i, point) {
		const char *policy = json_string_value(json_object_get(point, "policy"));
		json_t *budget = json_object_get(point, "budget");

		if (!json_equal(budget, json_object_get(row, "budget")))
			json_array_append_new(rows, row = json_pack("{sO}", "budget", budget));
		if (json_array_size(rows) == 1)
			columns[i + 1] = (struct column){ policy, policy, COLUMN_NUMBER };
		json_object_set(row, policy, json_object_get(point, "distance"));
	}
	printf("\nmean distance by budget\n");
	output_table(rows, columns);
	json_decref(rows);
}

void simulate_report_print(const json_t *report)
{
	struct span unit = span_of(json_string_value(json_object_get(report, "budget_unit")));
	enum column_kind storage =
		span_is(unit, amount_unit_name(AMOUNT_BYTES)) ? COLUMN_BYTES : COLUMN_COUNT;
	const struct column fields[] = {
		{ "earlier_requests", "earlier requests", COLUMN_COUNT },
		{ "later_requests", "later requests", COLUMN_COUNT },
		{ "objects", "objects", COLUMN_COUNT },
		{ "budget", "budget", storage },
		{ "half_life", "half-life in s", COLUMN_NUMBER },
		{ "smoothing", "smoothing", COLUMN_NUMBER },
		{ "baseline", "change against", COLUMN_TEXT },
		{ 0 },
	};
	static const struct column columns[] = {
		{ "policy", "policy", COLUMN_TEXT },
		{ "distance", "distance", COLUMN_NUMBER },
		{ "change", "change", COLUMN_PERCENT },
		{ "hit_ratio", "hits", COLUMN_PERCENT },
		{ "byte_hit_ratio", "byte hits", COLUMN_PERCENT },
		{ "origin_bytes", "from origin", COLUMN_BYTES },
		{ "hops", "hops", COLUMN_NUMBER },
		{ "max_load", "max load/s", COLUMN_NUMBER },
		{ "load_spread", "spread", COLUMN_PERCENT },
		{ "overloaded", "over limit", COLUMN_COUNT },
		{ 0 },
	};

	output_fields(report, fields);
	putchar('\n');
	output_table(json_object_get(report, "policies"), columns);
	if (json_array_size(json_object_get(report, "sweep")))
		print_sweep(json_object_get(report, "sweep"), storage);
}
