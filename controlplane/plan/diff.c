/* treeline diff */
#include <inttypes.h>
#include <stdlib.h>

#include "common/options.h"
#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/listing.h"
#include "controlplane/cli/output.h"
#include "controlplane/plan/plan_report.h"
#include "planner/demand/csv.h"

/* The new plan's nodes have their own numbers, and those that only the old one has follow. */
struct node_moves {
	struct moves total, *nodes;
	node_id *new_ids; /* by the old plan's node */
	size_t new_count;
};

struct move_listing {
	struct listing rows;
	const struct plan *old, *new;
};

static void print_move(void *context, enum move_kind kind, const struct plan_object *object,
		       node_id node)
{
	struct move_listing *listing = context;
	const char *name = (kind == MOVE_REMOVE ? listing->old : listing->new)->nodes[node].name;
	const char *change = kind == MOVE_ADD ? "add" : "remove";

	if (kind == MOVE_KEEP)
		return;
	if (listing->rows.json) {
		listing_print_json(&listing->rows,
				   json_pack("{ss ss so sI}", "change", change, "node", name,
					     "object", control_text(object->key), "size",
					     (json_int_t)object->size));
		return;
	}
	printf("%s,%s,", change, name);
	csv_write_field(stdout, object->key);
	printf(",%" PRIu64 "\n", object->size);
}

static void list_moves(const struct plan *old, const struct plan *new, bool json)
{
	struct move_listing listing = { listing_begin(json, "change,node,object,size\n"), old,
					new };

	moves_visit(old, new, print_move, &listing);
	listing_end(&listing.rows);
}

static void count_move(void *context, enum move_kind kind, const struct plan_object *object,
		       node_id node)
{
	struct node_moves *moves = context;
	size_t at = node;

	if (kind == MOVE_REMOVE)
		at = moves->new_ids[node] == NODE_NONE ? moves->new_count + node
						       : moves->new_ids[node];
	moves_count(&moves->nodes[at], kind, object->size);
	moves_count(&moves->total, kind, object->size);
}

static void add_node(json_t *nodes, const char *name, const struct moves *moves)
{
	json_t *node = json_pack("{ss}", "name", name);

	json_object_update_new(node, plan_report_build_moves(moves));
	json_array_append_new(nodes, node);
}

static json_t *build_report(const struct plan *old, const struct plan *new)
{
	struct node_moves moves = {
		.nodes = mem_alloc(new->node_count + old->node_count, sizeof(*moves.nodes)),
		.new_ids = moves_match_nodes(old, new),
		.new_count = new->node_count,
	};
	char old_id[PLAN_ID_TEXT], new_id[PLAN_ID_TEXT];
	json_t *nodes = json_array();

	moves_visit(old, new, count_move, &moves);
	for (size_t id = 1; id < new->node_count; id++)
		add_node(nodes, new->nodes[id].name, &moves.nodes[id]);
	for (size_t id = 1; id < old->node_count; id++)
		if (moves.new_ids[id] == NODE_NONE)
			add_node(nodes, old->nodes[id].name, &moves.nodes[new->node_count + id]);
	free(moves.new_ids);
	free(moves.nodes);
	return json_pack("{ss ss sf sf so so}", "old_id", plan_id_format(old->id, old_id), "new_id",
			 plan_id_format(new->id, new_id), "old_cost", old->summary.cost, "new_cost",
			 new->summary.cost, "moves", plan_report_build_moves(&moves.total), "nodes",
			 nodes);
}

static void print_report(const json_t *report)
{
	static const struct column fields[] = {
		{ "old_id", "old plan", COLUMN_TEXT },
		{ "new_id", "new plan", COLUMN_TEXT },
		{ "old_cost", "old distance", COLUMN_NUMBER },
		{ "new_cost", "new distance", COLUMN_NUMBER },
		{ 0 },
	};
	static const struct column columns[] = {
		{ "name", "node", COLUMN_TEXT },
		{ "added_copies", "fetches", COLUMN_COUNT },
		{ "added_bytes", "bytes", COLUMN_BYTES },
		{ "removed_copies", "drops", COLUMN_COUNT },
		{ "removed_bytes", "bytes", COLUMN_BYTES },
		{ "kept_copies", "keeps", COLUMN_COUNT },
		{ "kept_bytes", "bytes", COLUMN_BYTES },
		{ 0 },
	};

	output_fields(report, fields);
	putchar('\n');
	plan_report_print_moves(json_object_get(report, "moves"));
	putchar('\n');
	output_table(json_object_get(report, "nodes"), columns);
}

static int diff(char *const *paths, bool placements, bool json)
{
	struct error err;
	struct plan *old = plan_load(paths[0], &err);
	struct plan *new = old ? plan_load(paths[1], &err) : NULL;
	int status = EXIT_DONE;

	if (!new)
		status = output_failure(&err);
	else if (placements)
		list_moves(old, new, json);
	else
		status = output_report(build_report(old, new), json, print_report);
	plan_free(new);
	plan_free(old);
	return status;
}

int command_diff(int argc, char **argv)
{
	bool placements = false, json = false;
	struct word_list paths = { 0 };
	const struct option_spec options[] = {
		{ "placements", .help = "list each move as CSV: change,node,object,size",
		  .flag = &placements },
		OPTION_JSON(&json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline diff", "OLD NEW [--placements] [--json]",
		"Says what the nodes must fetch and drop to go from one plan to another.",
		.options = options, .operands = &paths
	};
	int status = options_parse(&usage, argc, argv);

	if (status != OPTIONS_GO_ON)
		return status;
	if (paths.count != 2)
		return options_refuse(&usage, "name two plan files, the old one first");
	return diff(paths.words, placements, json);
}
