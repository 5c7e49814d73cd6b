#include "controlplane/provision/bill_report.h"

#include <stdio.h>

#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/cli/output.h"
#include "planner/placement/placement.h"
#include "planner/placement/problem.h"

static void add_bill(json_t *object, struct bill bill)
{
	json_object_set_new(object, "cost", json_real(bill_sum(bill)));
	json_object_set_new(object, "opening", json_real(bill.opening));
	json_object_set_new(object, "storage", json_real(bill.storage));
	json_object_set_new(object, "serving", json_real(bill.serving));
}

static json_t *describe_site(const struct site *site, const struct provision_result *result,
			     node_id id)
{
	const struct plan_node *node = &result->plan->nodes[id];
	double max_load = problem_max_load(site, id, result->plan->summary.rate);
	json_t *row = json_pack("{ss sI sI sf so}", "name", node->name, "copies",
				(json_int_t)node->copies, "bytes", (json_int_t)node->bytes, "load",
				node->load, "max_load", control_number(max_load));

	add_bill(row, result->bills[id]);
	return row;
}

static void add_sites(json_t *report, const struct site *site,
		      const struct provision_result *result)
{
	json_t *sites = json_array();
	json_int_t candidates = 0, copies = 0, bytes = 0;

	for (size_t id = 1; id < site->node_count; id++) {
		const struct plan_node *node = &result->plan->nodes[id];

		candidates += site->nodes[id].price.is_given;
		copies += (json_int_t)node->copies;
		bytes += (json_int_t)node->bytes;
		if (node->copies)
			json_array_append_new(sites, describe_site(site, result, (node_id)id));
	}
	json_object_set_new(report, "copies", json_integer(copies));
	json_object_set_new(report, "bytes", json_integer(bytes));
	json_object_set_new(report, "candidates", json_integer(candidates));
	json_object_set_new(report, "rented", json_integer((json_int_t)json_array_size(sites)));
	json_object_set_new(report, "sites", sites);
}

json_t *bill_report_build(const struct site *site, const struct provision_options *options,
			  const struct provision_result *result)
{
	const struct plan *plan = result->plan;
	char id[PLAN_ID_TEXT];
	json_t *report = json_pack("{ss ss}", "id", plan_id_format(plan->id, id), "algorithm",
				   provision_algorithm_name(options->algorithm));

	add_bill(report, result->total);
	json_object_update_new(
		report,
		json_pack("{sf so sf sf so sf sI}", "bound", result->bound, "gap",
			  control_number(placement_gap(bill_sum(result->total), result->bound)),
			  "mean_distance", plan->summary.cost, "worst_distance",
			  result->worst_distance, "max_distance",
			  control_number(site->provision.max_distance), "rate", plan->summary.rate,
			  "objects", (json_int_t)plan->object_count));
	add_sites(report, site, result);
	if (result->is_cut_short)
		json_object_set_new(report, "stopped",
				    json_string(progress_end_name(options->progress)));
	return report;
}

void bill_report_print(const json_t *report)
{
	static const struct column fields[] = {
		{ "id", "plan", COLUMN_TEXT },
		{ "algorithm", "algorithm", COLUMN_TEXT },
		{ "cost", "bill", COLUMN_NUMBER },
		{ "opening", "  opening", COLUMN_NUMBER },
		{ "storage", "  storage", COLUMN_NUMBER },
		{ "serving", "  serving", COLUMN_NUMBER },
		{ "bound", "lower bound", COLUMN_NUMBER },
		{ "gap", "gap", COLUMN_PERCENT },
		{ "mean_distance", "mean distance", COLUMN_NUMBER },
		{ "worst_distance", "farthest object", COLUMN_NUMBER },
		{ "objects", "objects", COLUMN_COUNT },
		{ "candidates", "candidates", COLUMN_COUNT },
		{ "rented", "rented", COLUMN_COUNT },
		{ 0 },
	};
	static const struct column columns[] = {
		{ "name", "site", COLUMN_TEXT },	   { "copies", "copies", COLUMN_COUNT },
		{ "bytes", "bytes", COLUMN_BYTES },	   { "load", "load/s", COLUMN_NUMBER },
		{ "max_load", "max_load", COLUMN_NUMBER }, { "opening", "opening", COLUMN_NUMBER },
		{ "storage", "storage", COLUMN_NUMBER },   { "serving", "serving", COLUMN_NUMBER },
		{ "cost", "bill", COLUMN_NUMBER },	   { 0 },
	};
	const json_t *sites = json_object_get(report, "sites");

	output_fields(report, fields);
	if (json_array_size(sites))
		putchar('\n');
	output_table(sites, columns);
}
