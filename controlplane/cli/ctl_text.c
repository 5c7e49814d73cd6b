#include "controlplane/cli/ctl_text.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/memory.h"

#define DEMAND_ROWS 20

static const char *text_at(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "-";
}

void ctl_print_plans(const json_t *report)
{
	static const struct column columns[] = {
		{ "role", "plan", COLUMN_TEXT },
		{ "id", "id", COLUMN_TEXT },
		{ "algorithm", "algorithm", COLUMN_TEXT },
		{ "objects", "objects", COLUMN_COUNT },
		{ "cost", "cost", COLUMN_NUMBER },
		{ "table_bytes", "table", COLUMN_BYTES },
		{ 0 },
	};
	static const char *const roles[][2] = { { "plan", "live" }, { "previous", "previous" } };
	json_t *rows = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(roles); i++) {
		json_t *row = json_copy(json_object_get(report, roles[i][0]));

		if (json_object_set_new(row, "role", json_string(roles[i][1])) == 0)
			json_array_append(rows, row);
		json_decref(row);
	}
	if (!json_array_size(rows))
		puts("No plan is loaded.");
	output_table(rows, columns);
	json_decref(rows);
}

static const struct column node_columns[] = {
	{ "name", "node", COLUMN_TEXT },
	{ "state", "state", COLUMN_TEXT },
	{ "load", "requests/s", COLUMN_COUNT },
	{ "planned_load", "planned", COLUMN_COUNT },
	{ "max_load", "limit", COLUMN_COUNT },
	{ "exclusions", "exclusions", COLUMN_COUNT },
	{ 0 },
};

void ctl_print_node(const json_t *report)
{
	const json_t *node = json_object_get(report, "node");

	printf("%s is %s%s\n", text_at(node, "name"),
	       json_is_true(json_object_get(node, "drained")) ? "drained" : "enabled",
	       json_is_true(json_object_get(node, "healthy")) ? "" : ", and fails its checks");
}

void ctl_print_status(const json_t *report)
{
	static const struct column fields[] = {
		{ "version", "version", COLUMN_TEXT },
		{ "uptime", "seconds up", COLUMN_COUNT },
		{ "name", "port", COLUMN_TEXT },
		{ "driver", "driver", COLUMN_TEXT },
		{ "mac", "MAC", COLUMN_TEXT },
		{ "mtu", "MTU", COLUMN_COUNT },
		{ "huge_pages", "huge pages", COLUMN_TEXT },
		{ "workers", "workers", COLUMN_COUNT },
		{ "vectors", "vectors", COLUMN_TEXT },
		{ "state", "state", COLUMN_TEXT },
		{ 0 },
	};
	json_t *flat = json_deep_copy(report);

	json_object_update(flat, json_object_get(report, "port"));
	output_fields(flat, fields);
	json_decref(flat);
	putchar('\n');
	ctl_print_plans(report);
	putchar('\n');
	output_table(json_object_get(report, "nodes"), node_columns);
}

/* Leaves out the counters that are still zero. */
static void print_group(const json_t *report, const char *key, const char *title)
{
	const struct column columns[] = {
		{ "name", title, COLUMN_TEXT },
		{ "count", "count", COLUMN_COUNT },
		{ 0 },
	};
	json_t *group = json_object_get(report, key), *rows = json_array(), *count;
	const char *name;

	json_object_foreach(group, name, count)
		if (json_integer_value(count))
			json_array_append_new(rows,
					      json_pack("{ss sO}", "name", name, "count", count));
	if (json_array_size(rows))
		putchar('\n');
	output_table(rows, columns);
	json_decref(rows);
}

void ctl_print_stats(const json_t *report)
{
	static const struct column fields[] = {
		{ "rx", "frames in", COLUMN_COUNT },
		{ "tx", "frames out", COLUMN_COUNT },
		{ "redirected", "redirected", COLUMN_COUNT },
		{ "forwarded", "forwarded", COLUMN_COUNT },
		{ "all_down", "no node left", COLUMN_COUNT },
		{ 0 },
	};

	output_fields(report, fields);
	print_group(report, "nodes", "node");
	print_group(report, "http", "other answer");
	print_group(report, "tcp", "TCP");
	print_group(report, "dropped", "dropped");
	print_group(report, "xdp", "XDP");
	print_group(report, "access_log", "access log");
}

void ctl_print_route(const json_t *report)
{
	static const struct column shares[] = {
		{ "node", "node", COLUMN_TEXT },
		{ "share", "share", COLUMN_PERCENT },
		{ 0 },
	};
	const json_t *holders = json_object_get(report, "holders");

	printf("%s (%s): %s\n", text_at(report, "node"), text_at(report, "relation"),
	       text_at(report, "why"));
	printf("key      %s\nleaf     %s\nholders ", text_at(report, "key"),
	       text_at(report, "leaf"));
	for (size_t i = 0; i < json_array_size(holders); i++)
		printf(" %s", json_string_value(json_array_get(holders, i)));
	puts(json_array_size(holders) ? "" : " -");
	output_table(json_object_get(report, "shares"), shares);
}

void ctl_print_reload(const json_t *report)
{
	const json_t *warnings = json_object_get(report, "warnings");

	for (size_t i = 0; i < json_array_size(warnings); i++)
		log_warning("%s", json_string_value(json_array_get(warnings, i)));
	printf("%s is live; nodes: %lld\n", text_at(report, "site"),
	       json_integer_value(json_object_get(report, "node_count")));
}

/* Clients chose these bytes, which must not drive the terminal. */
static void print_key(const json_t *key)
{
	for (const char *c = json_string_value(key); c && *c; c++)
		putchar((unsigned char)*c < ' ' || *c == '\x7f' ? '?' : *c);
	putchar('\n');
}

static json_int_t requests_of(const json_t *count)
{
	return json_integer_value(json_array_get(count, 2));
}

static int by_requests(const void *a, const void *b)
{
	json_int_t first = requests_of(*(json_t *const *)a);
	json_int_t second = requests_of(*(json_t *const *)b);

	return (first < second) - (first > second);
}

void ctl_print_demand(const json_t *report)
{
	const json_t *counts = json_object_get(report, "counts");
	size_t count = json_array_size(counts);
	const json_t **sorted = mem_alloc(count, sizeof(json_t *));

	for (size_t i = 0; i < count; i++)
		sorted[i] = json_array_get(counts, i);
	qsort(sorted, count, sizeof(json_t *), by_requests);
	printf("%lld requests in %.1f s\n", json_integer_value(json_object_get(report, "requests")),
	       json_number_value(json_object_get(report, "seconds")));
	for (size_t i = 0; i < MIN(count, DEMAND_ROWS); i++) {
		printf("%10lld  %-16s  ", requests_of(sorted[i]),
		       json_string_value(json_array_get(sorted[i], 0)));
		print_key(json_array_get(sorted[i], 1));
	}
	if (count > DEMAND_ROWS)
		printf("and %zu more, which --json lists\n", count - DEMAND_ROWS);
	free(sorted);
}

void ctl_print_changed(const json_t *report)
{
	printf("exclusions changed: %lld\n",
	       json_integer_value(json_object_get(report, "changed")));
}

void ctl_print_exclusions(const json_t *report)
{
	const json_t *objects = json_object_get(report, "objects");

	for (size_t i = 0; i < json_array_size(objects); i++) {
		const json_t *object = json_array_get(objects, i);
		const json_t *nodes = json_object_get(object, "nodes");

		for (size_t j = 0; j < json_array_size(nodes); j++) {
			printf("%s ", json_string_value(json_array_get(nodes, j)));
			print_key(json_object_get(object, "key"));
		}
	}
	if (!json_array_size(objects))
		log_info("there are no exclusions");
}
