#include "controlplane/simulate/updates_report.h"

#include <stdio.h>

#include "config/control.h"
#include "controlplane/cli/output.h"

static json_t *describe(const struct update_score *score)
{
	return json_pack(
		"{ss sI so sf sf sI sI}", "policy", score->policy, "stale_hits",
		(json_int_t)score->stale_hits, "stale_ratio",
		control_number((double)score->stale_hits / (double)score->replica_requests),
		"byte_hops", score->byte_hops, "origin_bytes", score->origin_bytes, "refreshes",
		(json_int_t)score->refreshes, "invalidations", (json_int_t)score->invalidations);
}

static void print(const json_t *report)
{
	static const struct column fields[] = {
		{ "later_requests", "later requests", COLUMN_COUNT },
		{ "replica_requests", "sent to replicas", COLUMN_COUNT },
		{ "updates", "updates", COLUMN_COUNT },
		{ 0 },
	};
	static const struct column columns[] = {
		{ "policy", "policy", COLUMN_TEXT },
		{ "stale_ratio", "stale hits", COLUMN_PERCENT },
		{ "byte_hops", "bytes x hops", COLUMN_BYTES },
		{ "origin_bytes", "from origin", COLUMN_BYTES },
		{ "refreshes", "refreshes", COLUMN_COUNT },
		{ "invalidations", "invalidations", COLUMN_COUNT },
		{ 0 },
	};

	output_fields(report, fields);
	putchar('\n');
	output_table(json_object_get(report, "policies"), columns);
}

int updates_report(struct scenario *scenario, const struct update_model *model, bool json,
		   struct error *err)
{
	struct update_score scores[UPDATE_POLICIES];
	json_t *rows;

	if (updates_compare(scenario, model, scores, err) < 0)
		return -1;
	rows = json_array();
	for (size_t i = 0; i < UPDATE_POLICIES; i++)
		json_array_append_new(rows, describe(&scores[i]));
	output_report(json_pack("{sI sI sI so}", "later_requests",
				(json_int_t)scenario_later_requests(scenario), "replica_requests",
				(json_int_t)scores->replica_requests, "updates",
				(json_int_t)scores->updates, "policies", rows),
		      json, print);
	return 0;
}
