#include "controlplane/plan/plan_report.h"

#include <stdio.h>

#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/cli/output.h"

#define GIGABYTE 1e9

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
	double gap = placement_gap(summary->cost, summary->bound);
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

json_t *plan_report_storage_price(double price, enum amount_unit unit)
{
	return control_number(unit == AMOUNT_BYTES ? price * GIGABYTE : price);
}

void plan_report_add_prices(json_t *report, const struct placement_price *prices,
			    enum amount_unit unit)
{
	json_t *nodes = json_object_get(report, "nodes");

	json_object_set_new(report, "budget_price",
			    plan_report_storage_price(prices[NODE_ORIGIN].storage, unit));
	for (size_t i = 0; i < json_array_size(nodes); i++) {
		json_t *node = json_array_get(nodes, i);
		struct placement_price price = prices[i + 1];

		json_object_set_new(node, "capacity_price",
				    price.storage > 0
					    ? plan_report_storage_price(price.storage, unit)
					    : json_null());
		json_object_set_new(node, "load_price",
				    price.load > 0 ? control_number(price.load) : json_null());
	}
}

json_t *plan_report_build_moves(const struct moves *moves)
{
	return json_pack("{sI sI sI sI sI sI}", "added_copies", (json_int_t)moves->added_copies,
			 "added_bytes", (json_int_t)moves->added_bytes, "removed_copies",
			 (json_int_t)moves->removed_copies, "removed_bytes",
			 (json_int_t)moves->removed_bytes, "kept_copies",
			 (json_int_t)moves->kept_copies, "kept_bytes",
			 (json_int_t)moves->kept_bytes);
}

void plan_report_print_moves(const json_t *moves)
{
	static const struct column fields[] = {
		{ "added_copies", "copies to fetch", COLUMN_COUNT },
		{ "added_bytes", "bytes to fetch", COLUMN_BYTES },
		{ "removed_copies", "copies to drop", COLUMN_COUNT },
		{ "removed_bytes", "bytes to drop", COLUMN_BYTES },
		{ "kept_copies", "copies kept", COLUMN_COUNT },
		{ "kept_bytes", "bytes kept", COLUMN_BYTES },
		{ 0 },
	};

	output_fields(moves, fields);
}

bool plan_report_counts_bytes(const json_t *report)
{
	return span_is(span_of(json_string_value(json_object_get(report, "budget_unit"))),
		       amount_unit_name(AMOUNT_BYTES));
}

void plan_report_print(const json_t *report)
{
	bool in_bytes = plan_report_counts_bytes(report);
	const json_t *moves = json_object_get(report, "moves");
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
		{ "budget_price", in_bytes ? "1 GB more saves" : "1 copy more saves",
		  COLUMN_NUMBER },
		{ "rate", "requests/s", COLUMN_NUMBER },
		{ "origin_share", "to the origin", COLUMN_PERCENT },
		{ 0 },
	};
	const struct column columns[] = {
		{ "name", "node", COLUMN_TEXT },
		{ "parent", "parent", COLUMN_TEXT },
		{ "copies", "copies", COLUMN_COUNT },
		{ "bytes", "bytes", COLUMN_BYTES },
		{ "load", "load/s", COLUMN_NUMBER },
		{ "share", "share", COLUMN_PERCENT },
		{ "capacity_price", in_bytes ? "1 GB more saves" : "1 copy more saves",
		  COLUMN_NUMBER },
		{ "load_price", "1/s more saves", COLUMN_NUMBER },
		{ 0 },
	};

	output_fields(report, fields);
	putchar('\n');
	if (moves) {
		plan_report_print_moves(moves);
		putchar('\n');
	}
	output_table(json_object_get(report, "nodes"), columns);
}
