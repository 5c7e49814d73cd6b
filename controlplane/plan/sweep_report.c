#include "controlplane/plan/sweep_report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/control.h"
#include "controlplane/cli/output.h"
#include "controlplane/plan/plan_report.h"

#define TITLE_TEXT 32

static uint64_t storage_of(struct sweep_level level, enum amount_unit unit)
{
	return unit == AMOUNT_BYTES ? level.bytes : level.copies;
}

static json_t *describe_point(const struct sweep_point *point, size_t level_count)
{
	enum amount_unit unit = point->budget.unit;
	uint64_t used = storage_of(point->levels[0], unit);
	json_t *levels = json_array();

	for (size_t i = 1; i < level_count; i++) {
		struct sweep_level level = point->levels[i];
		double share = used ? (double)storage_of(level, unit) / (double)used : 0;

		json_array_append_new(levels, json_pack("{sI sI sI sf}", "level", (json_int_t)i,
							"copies", (json_int_t)level.copies, "bytes",
							(json_int_t)level.bytes, "share", share));
	}
	return json_pack("{sI sI sf so so so so so}", "budget", (json_int_t)point->budget.value,
			 "used", (json_int_t)used, "cost", point->cost, "bound",
			 control_number(point->bound), "gap",
			 control_number(placement_gap(point->cost, point->bound)), "budget_price",
			 plan_report_storage_price(point->price, unit), "origin_share",
			 control_number(point->origin_share), "levels", levels);
}

void sweep_report_add(json_t *report, const struct sweep *sweep, enum amount_unit unit)
{
	json_t *points = json_array();

	for (size_t i = 0; i < sweep->point_count; i++)
		json_array_append_new(points,
				      describe_point(&sweep->points[i], sweep->level_count));
	json_object_set_new(report, "budget_unit", json_string(amount_unit_name(unit)));
	json_object_set_new(report, "sweep", points);
}

/* Gives each level's share a column of its own. */
static void print_with_levels(json_t *rows, const struct column *fixed, size_t fixed_count)
{
	size_t count = json_array_size(json_object_get(json_array_get(rows, 0), "levels"));
	struct column *columns = mem_alloc(fixed_count + count + 1, sizeof(*columns));
	char(*titles)[TITLE_TEXT] = mem_alloc(count, sizeof(*titles));

	memcpy(columns, fixed, fixed_count * sizeof(*columns));
	for (size_t i = 0; i < count; i++) {
		snprintf(titles[i], sizeof(titles[i]), "level %zu", i + 1);
		columns[fixed_count + i] = (struct column){ titles[i], titles[i], COLUMN_PERCENT };
		for (size_t at = 0; at < json_array_size(rows); at++) {
			json_t *row = json_array_get(rows, at);
			json_t *level = json_array_get(json_object_get(row, "levels"), i);

			json_object_set(row, titles[i], json_object_get(level, "share"));
		}
	}
	output_table(rows, columns);
	free(titles);
	free(columns);
}

void sweep_report_print(const json_t *report)
{
	bool in_bytes = plan_report_counts_bytes(report);
	const struct column columns[] = {
		{ "budget", "budget", in_bytes ? COLUMN_BYTES : COLUMN_COUNT },
		{ "used", "used", in_bytes ? COLUMN_BYTES : COLUMN_COUNT },
		{ "cost", "distance", COLUMN_NUMBER },
		{ "gap", "gap", COLUMN_PERCENT },
		{ "budget_price", in_bytes ? "1 GB more saves" : "1 copy more saves",
		  COLUMN_NUMBER },
		{ "origin_share", "to the origin", COLUMN_PERCENT },
	};
	json_t *rows = json_deep_copy(json_object_get(report, "sweep"));

	print_with_levels(rows, columns, ARRAY_SIZE(columns));
	json_decref(rows);
}
