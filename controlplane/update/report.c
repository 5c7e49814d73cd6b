#include "controlplane/update/report.h"

#include <stdio.h>

#include "common/log.h"
#include "common/text.h"
#include "controlplane/cli/output.h"

static const char *text_of(const json_t *object, const char *member)
{
	const char *text = json_string_value(json_object_get(object, member));

	return text ? text : "";
}

static void print(const json_t *report)
{
	static const struct column columns[] = {
		{ "key", "object", COLUMN_TEXT },
		{ "lifetime", "lifetime in s", COLUMN_NUMBER },
		{ "node", "node", COLUMN_TEXT },
		{ "rate", "requests/s", COLUMN_NUMBER },
		{ "priority", "priority", COLUMN_NUMBER },
		{ "action", "action", COLUMN_TEXT },
		{ "source", "from", COLUMN_TEXT },
		{ "result", "result", COLUMN_TEXT },
		{ 0 },
	};
	json_t *rows = json_array(), *object, *replica;
	size_t i, at;

	json_array_foreach(json_object_get(report, "objects"), i, object) {
		json_array_foreach(json_object_get(object, "replicas"), at, replica) {
			json_t *row = json_copy(replica);

			json_object_update_missing(row, object);
			json_array_append_new(rows, row);
		}
	}
	if (json_array_size(rows))
		output_table(rows, columns);
	json_decref(rows);
}

/* `nodes` gets, by name, the count of failures and the first of them. */
static void count_failures(const json_t *object, json_t *nodes)
{
	json_t *replica;
	size_t i;

	json_array_foreach(json_object_get(object, "replicas"), i, replica) {
		const char *name = text_of(replica, "node"), *error = text_of(replica, "error");
		json_t *count;

		if (!*error)
			continue;
		if (!json_object_get(nodes, name))
			json_object_set_new(
				nodes, name,
				json_pack("{si si ss}", "stale", 0, "purged", 0, "error", error));
		count = json_object_get(json_object_get(nodes, name), text_of(replica, "result"));
		json_integer_set(count, json_integer_value(count) + 1);
	}
}

/* Returns whether it is a failure. */
static bool explain_object(const json_t *object, bool is_dry_run)
{
	struct span status = span_of(text_of(object, "status"));
	const char *key = text_of(object, "key");

	if (span_is(status, "invalid"))
		log_error("%.200s: %s", key, text_of(object, "error"));
	else if (span_is(status, "unknown"))
		log_warning("%.200s: unknown object: no plan places it, %s", key,
			    is_dry_run ? "so any copy would only be purged"
				       : "and no node had a copy");
	else if (span_is(status, "gone"))
		log_warning("%.200s: the origin has no such object to cache; its copies are purged",
			    key);
	return span_is(status, "invalid") || span_is(status, "failed");
}

static void explain_node(const char *name, const json_t *node)
{
	json_int_t stale = json_integer_value(json_object_get(node, "stale"));
	json_int_t purged = json_integer_value(json_object_get(node, "purged"));

	if (stale)
		log_error("%s: %s; it stays excluded for %lld of the objects until it is cleaned",
			  name, text_of(node, "error"), stale);
	if (purged)
		log_error("%s: %s; %lld of the objects are purged there, but not refreshed", name,
			  text_of(node, "error"), purged);
}

int update_report(json_t *report, bool json)
{
	json_t *nodes = json_object(), *errors = json_object_get(report, "errors"), *item;
	bool has_failed = json_array_size(errors) > 0;
	const char *name;
	size_t i;

	json_array_foreach(json_object_get(report, "objects"), i, item) {
		has_failed |=
			explain_object(item, json_is_true(json_object_get(report, "dry_run")));
		count_failures(item, nodes);
	}
	json_object_set(report, "failed_nodes", nodes);
	output_report(json_incref(report), json, print);
	fflush(stdout);
	json_object_foreach(nodes, name, item)
		explain_node(name, item);
	json_array_foreach(errors, i, item)
		log_error("%s", json_string_value(item));
	if (json_object_size(nodes) || json_array_size(errors))
		log_info("it is safe to run this again");
	json_decref(nodes);
	json_decref(report);
	return has_failed ? EXIT_FAILED : EXIT_DONE;
}
