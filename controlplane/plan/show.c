/* treeline show */
#include <stdio.h>
#include <stdlib.h>

#include "common/options.h"
#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/listing.h"
#include "controlplane/cli/output.h"
#include "controlplane/plan/plan_report.h"
#include "planner/demand/csv.h"
#include "routing/preference.h"

static void print_placement(struct listing *listing, const char *name, struct span key)
{
	if (listing->json) {
		listing_print_json(listing,
				   json_pack("{ss so}", "node", name, "object", control_text(key)));
		return;
	}
	printf("%s,", name);
	csv_write_field(stdout, key);
	putchar('\n');
}

static void print_route(struct listing *listing, const struct plan *plan, struct span key,
			struct plan_share route)
{
	const char *leaf = plan->nodes[route.leaf].name;
	const char *node = plan->nodes[route.node].name;
	double share = (double)route.weight / PLAN_SHARE_WHOLE;

	if (listing->json) {
		listing_print_json(listing,
				   json_pack("{ss so ss sf}", "leaf", leaf, "object",
					     control_text(key), "node", node, "share", share));
		return;
	}
	printf("%s,", leaf);
	csv_write_field(stdout, key);
	printf(",%s,%.10g\n", node, share);
}

static void list_placements(const struct plan *plan, bool json)
{
	struct listing listing = listing_begin(json, "node,object\n");

	for (size_t i = 0; i < plan->object_count; i++) {
		const struct plan_object *object = &plan->objects[i];

		for (size_t at = 0; at < object->holder_count; at++)
			print_placement(&listing, plan->nodes[object->holders[at]].name,
					object->key);
	}
	listing_end(&listing);
}

static void list_object_routes(struct listing *listing, const struct plan *plan,
			       const struct plan_object *object,
			       const struct preference *preferences)
{
	size_t next = 0;

	for (size_t leaf = 1; leaf < plan->node_count; leaf++) {
		struct plan_share whole = { (node_id)leaf, .weight = PLAN_SHARE_WHOLE };
		size_t first = next;

		while (next < object->share_count && object->shares[next].leaf == leaf)
			print_route(listing, plan, object->key, object->shares[next++]);
		if (next > first || !plan->nodes[leaf].is_leaf)
			continue;
		whole.node = preference_choose(&preferences[leaf], object->holders,
					       object->holder_count, NULL);
		print_route(listing, plan, object->key, whole);
	}
}

static void list_routes(const struct plan *plan, bool json)
{
	struct listing listing = listing_begin(json, "leaf,object,node,share\n");
	struct preference *preferences = mem_alloc(plan->node_count, sizeof(*preferences));

	for (size_t id = 0; id < plan->node_count; id++)
		preference_init(&preferences[id], plan->nodes[id].order,
				plan->nodes[id].order_length, plan->node_count);
	for (size_t i = 0; i < plan->object_count; i++)
		list_object_routes(&listing, plan, &plan->objects[i], preferences);
	listing_end(&listing);
	for (size_t id = 0; id < plan->node_count; id++)
		preference_free(&preferences[id]);
	free(preferences);
}

static int show(const char *path, bool placements, bool routes, bool json)
{
	struct error err;
	struct plan *plan = plan_load(path, &err);

	if (!plan)
		return output_failure(&err);
	if (placements)
		list_placements(plan, json);
	else if (routes)
		list_routes(plan, json);
	else
		output_report(plan_report_build(plan), json, plan_report_print);
	plan_free(plan);
	return EXIT_DONE;
}

int command_show(int argc, char **argv)
{
	bool placements = false, routes = false, json = false;
	struct word_list paths = { 0 };
	const struct option_spec options[] = {
		{ "placements", .help = "list the copies as CSV: node,object",
		  .flag = &placements },
		{ "routes", .help = "list the routes as CSV: leaf,object,node,share",
		  .flag = &routes },
		OPTION_JSON(&json),
		{ 0 },
	};
	const struct usage usage = { "treeline show", "PLAN [--placements | --routes] [--json]",
				     "Prints a plan's summary, copies or routes.",
				     .options = options, .operands = &paths };
	int status = options_parse(&usage, argc, argv);

	if (status != OPTIONS_GO_ON)
		return status;
	if (paths.count != 1)
		return options_refuse(&usage, "name one plan file");
	if (placements && routes)
		return options_refuse(&usage, "give --placements or --routes, not both");
	return show(paths.words[0], placements, routes, json);
}
