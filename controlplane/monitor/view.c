#include "controlplane/monitor/view.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "config/control.h"
#include "config/node.h"
#include "controlplane/cli/output.h"

#define BAR_WIDTH 20
/* Above and below the nodes. */
#define OTHER_LINES 6

static double number_at(const json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

static const char *text_at(const json_t *object, const char *key, const char *otherwise)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : otherwise;
}

/* A counter, or the sum of a group of them. */
static double total_at(const json_t *object, const char *key)
{
	json_t *group = json_object_get(object, key), *count;
	double total = json_number_value(group);
	const char *name;

	json_object_foreach(group, name, count)
		total += json_number_value(count);
	return total;
}

static double rate_at(const json_t *before, const json_t *now, const char *key, double seconds)
{
	return json_object_get(before, key)
		       ? MAX(total_at(now, key) - total_at(before, key), 0) / seconds
		       : 0;
}

/* Trouble first, then by the use of the limit, then by load. */
static int by_urgency(const void *a, const void *b)
{
	static const char *const keys[] = { "use", "load" };
	const json_t *first = *(json_t *const *)a, *second = *(json_t *const *)b;
	int order = strcmp(text_at(first, "state", ""), text_at(second, "state", ""));

	for (size_t i = 0; !order && i < ARRAY_SIZE(keys); i++)
		order = (number_at(first, keys[i]) < number_at(second, keys[i])) -
			(number_at(first, keys[i]) > number_at(second, keys[i]));
	return order ? order : strcmp(text_at(first, "name", ""), text_at(second, "name", ""));
}

static json_t *list_nodes(const struct reading *before, const struct reading *now)
{
	const json_t *caches = json_object_get(now->status, "nodes");
	size_t count = json_array_size(caches) + 1;
	json_t **rows = mem_alloc(count, sizeof(json_t *)), *nodes = json_array();

	rows[0] = json_pack("{ss ss sn}", "name", NODE_ORIGIN_NAME, "state", "up", "max_load");
	for (size_t i = 1; i < count; i++)
		rows[i] = json_copy(json_array_get(caches, i - 1));
	for (size_t i = 0; i < count; i++) {
		double load = rate_at(json_object_get(before->stats, "nodes"),
				      json_object_get(now->stats, "nodes"),
				      text_at(rows[i], "name", ""), now->time - before->time);
		double limit = number_at(rows[i], "max_load");

		json_object_set_new(rows[i], "load", control_number(load));
		json_object_set_new(rows[i], "use", control_number(limit > 0 ? load / limit : NAN));
	}
	qsort(rows, count, sizeof(json_t *), by_urgency);
	for (size_t i = 0; i < count; i++)
		json_array_append_new(nodes, rows[i]);
	free(rows);
	return nodes;
}

json_t *view_make(const struct reading *before, const struct reading *now)
{
	static const char *const counters[] = { "rx",	     "tx",	 "redirected",
						"forwarded", "all_down", "dropped" };
	double seconds = now->time - before->time;
	json_t *rates = json_object();

	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		json_object_set_new(
			rates, counters[i],
			control_number(rate_at(before->stats, now->stats, counters[i], seconds)));
	return json_pack("{sf sf sO? sI so so}", "seconds", seconds, "uptime",
			 number_at(now->status, "uptime"), "plan",
			 json_object_get(now->status, "plan"), "hot_objects",
			 (json_int_t)number_at(now->status, "hot_objects"), "rates", rates, "nodes",
			 list_nodes(before, now));
}

static json_t *with_bar(json_t *node)
{
	double use = number_at(node, "use");
	char bar[BAR_WIDTH + 1] = "";
	json_t *row = json_copy(node);

	memset(bar, '.', BAR_WIDTH);
	memset(bar, '#', (size_t)lround(MIN(use, 1) * BAR_WIDTH));
	if (json_is_number(json_object_get(node, "use")))
		json_object_set_new(row, "bar", json_sprintf("%s%s", bar, use > 1 ? " OVER" : ""));
	return row;
}

static void print_nodes(const json_t *nodes, size_t most)
{
	static const struct column columns[] = {
		{ "name", "node", COLUMN_TEXT },
		{ "state", "state", COLUMN_TEXT },
		{ "load", "requests/s", COLUMN_COUNT },
		{ "planned_load", "planned", COLUMN_COUNT },
		{ "max_load", "limit", COLUMN_COUNT },
		{ "use", "use", COLUMN_PERCENT },
		{ "bar", "", COLUMN_TEXT },
		{ 0 },
	};
	json_t *rows = json_array();

	for (size_t i = 0; i < MIN(json_array_size(nodes), most); i++)
		json_array_append_new(rows, with_bar(json_array_get(nodes, i)));
	output_table(rows, columns);
	if (json_array_size(nodes) > most)
		printf("and %zu more", json_array_size(nodes) - most);
	putchar('\n');
	json_decref(rows);
}

void view_print(const json_t *view, size_t lines)
{
	const json_t *plan = json_object_get(view, "plan"), *rates = json_object_get(view, "rates");
	long up = (long)number_at(view, "uptime");

	printf("up %ld:%02ld:%02ld   plan %s   objects %.0f   hot %.0f\n", up / 3600, up / 60 % 60,
	       up % 60, text_at(plan, "id", "none"), number_at(plan, "objects"),
	       number_at(view, "hot_objects"));
	printf("requests/s   redirected %.0f   forwarded %.0f   no node left %.0f\n",
	       number_at(rates, "redirected"), number_at(rates, "forwarded"),
	       number_at(rates, "all_down"));
	printf("frames/s     in %.0f   out %.0f   dropped %.0f\n\n", number_at(rates, "rx"),
	       number_at(rates, "tx"), number_at(rates, "dropped"));
	print_nodes(json_object_get(view, "nodes"), lines > OTHER_LINES ? lines - OTHER_LINES : 1);
}
