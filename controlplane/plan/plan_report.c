#include "controlplane/plan/plan_report.h"

#include <stdio.h>

#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/cli/output.h"

static json_t *describe_node(const struct plan *plan, const struct plan_node *node)
{
	return json_pack("{ss ss sI sI sf so}", "name", node->name, "parent",
			 plan->nodes[node->parent].name, "copies", (json_int_t)node->copies,
			 "bytes", (json_int_t)node->bytes, "load", node->load, "share",
			 control_number(node->load / plan->summary.rate));
}

static void describe_summary(const struct plan *plan, json_t *report)
{
	const struct plan_summary *summary = &plan->summary;
	double gap = summary->cost == summary->bound ? 0 : summary->cost / summary->bound - 1;
	double origin_load = plan->nodes[NODE_ORIGIN].load;
	char id[PLAN_ID_TEXT];

	json_object_set_new(report, "id", json_string(plan_id_format(plan->id, id)));
	json_object_set_new(report, "algorithm", json_string(summary->algorithm));
	json_object_set_new(report, "cost", json_real(summary->cost));
	json_object_set_new(report, "bound", control_number(summary->bound));
	json_object_set_new(report, "gap", control_number(gap));
	json_object_set_new(report, "budget", json_integer((json_int_t)summary->budget.value));
	json_object_set_new(report, "budget_unit",
			    json_string(amount_unit_name(summary->budget.unit)));
	json_object_set_new(report, "rate", json_real(summary->rate));
	json_object_set_new(report, "origin_load", json_real(origin_load));
	json_object_set_new(report, "origin_share", control_number(origin_load / summary->rate));
}

json_t *plan_report_build(const struct plan *plan)
{
	json_t *report = json_object(), *nodes = json_array();
	uint64_t copies = 0, bytes = 0;

	for (size_t id = 1; id < plan->node_count; id++) {
		json_array_append_new(nodes, describe_node(plan, &plan->nodes[id]));
		copies += plan->nodes[id].copies;
		bytes += plan->nodes[id].bytes;
	}
	describe_summary(plan, report);
	json_object_set_new(report, "objects", json_integer((json_int_t)plan->object_count));
	json_object_set_new(report, "copies", json_integer((json_int_t)copies));
	json_object_set_new(report, "bytes", json_integer((json_int_t)bytes));
	json_object_set_new(report, "nodes", nodes);
	return report;
}

void plan_report_print(const json_t *report)
{
	struct span unit = span_of(json_string_value(json_object_get(report, "budget_unit")));
	bool in_bytes = span_is(unit, amount_unit_name(AMOUNT_BYTES));
	const struct column fields[] = {
		{ "id", "plan", COLUMN_TEXT },
		{ "algorithm", "algorithm", COLUMN_TEXT },
		{ "cost", "mean distance", COLUMN_NUMBER },
		{ "bound", "lower bound", COLUMN_NUMBER },
		{ "gap", "gap", COLUMN_PERCENT },
		{ "objects", "objects", COLUMN_COUNT },
		{ "copies", "copies", COLUMN_COUNT },
		{ "bytes", "bytes", COLUMN_BYTES },
		{ "budget", "budget", in_bytes ? COLUMN_BYTES : COLUMN_COUNT },
		{ "rate", "requests/s", COLUMN_NUMBER },
		{ "origin_share", "to the origin", COLUMN_PERCENT },
		{ 0 },
	};
	static const struct column columns[] = {
		{ "name", "node", COLUMN_TEXT },
		{ "parent", "parent", COLUMN_TEXT },
		{ "copies", "copies", COLUMN_COUNT },
		{ "bytes", "bytes", COLUMN_BYTES },
		{ "load", "load/s", COLUMN_NUMBER },
		{ "share", "share", COLUMN_PERCENT },
		{ 0 },
	};

	output_fields(report, fields);
	putchar('\n');
	output_table(json_object_get(report, "nodes"), columns);
}
